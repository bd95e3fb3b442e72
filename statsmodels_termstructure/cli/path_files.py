"""Simulated paths as tidy tables, which are written a date at a time to spare memory."""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import pandas as pd

from statsmodels_termstructure._progress import Progress
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.data.calendar import show_date

COLUMNS = ("date", "path", "maturity", "value")
QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_AT_ONCE = 20_000  # rows


def as_text(label: str) -> str:
    """Return a label that a spreadsheet will not run as a formula."""
    return re.sub(r"^(?=\s*[=+\-@]|[\t\r])", "'", label)


def _labels(paths: pd.DataFrame) -> list[str]:
    return list(paths.columns.unique(0))


def _by_date(paths: pd.DataFrame, task: str) -> Iterator[tuple[object, Array]]:
    """Yield each date with its series by paths."""
    size = len(_labels(paths))
    with Progress(task) as progress:
        for at, (date, values) in enumerate(zip(paths.index, paths.to_numpy(), strict=True)):
            yield date, values.reshape(size, -1)
            progress.show((at + 1) / len(paths))


def write_csv(paths: pd.DataFrame, scale: float, file: BinaryIO) -> None:
    """Write `COLUMNS`, to a hundredth of a basis point. One format a block is ten times pandas'."""
    labels, digits = _labels(paths), round(6 - np.log10(scale))
    quoted = ['"' + as_text(one).replace('"', '""').replace("%", "%%") + '"' for one in labels]
    count = paths.shape[1] // len(labels)
    blocks = [
        (at, part, "".join(f"\0,{path},{label},%.{digits}f\n" for path in range(count)[part]))
        for at, label in enumerate(quoted)
        for part in (slice(first, first + _AT_ONCE) for first in range(0, count, _AT_ONCE))
    ]
    file.write(f"{','.join(COLUMNS)}\n".encode())
    for date, values in _by_date(paths, "Writing"):
        for at, part, rows in blocks:
            text = rows.replace("\0", show_date(date)) % tuple(values[at, part].tolist())
            file.write(text.encode())


def write_parquet(paths: pd.DataFrame, file: BinaryIO) -> None:
    """Write `COLUMNS`, with a row group for each date."""
    import pyarrow
    from pyarrow import parquet

    labels = _labels(paths)
    series, path = np.divmod(
        np.arange(paths.shape[1], dtype=np.int32), paths.shape[1] // len(labels)
    )
    maturity = pyarrow.DictionaryArray.from_arrays(series, labels)

    def table(date: object, values: Array) -> pyarrow.Table:
        day = date.end_time.normalize() if isinstance(date, pd.Period) else date
        return pyarrow.table(
            [pyarrow.repeat(day, len(path)), path, maturity, values.ravel()], COLUMNS
        )

    schema = table(paths.index[0], paths.to_numpy()[0]).schema
    with parquet.ParquetWriter(file, schema) as writer:
        for date, values in _by_date(paths, "Writing"):
            writer.write_table(table(date, values))


def quantiles(paths: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each series' mean and `QUANTILES`, by date."""
    rows = [
        np.vstack([values.mean(1), np.quantile(values, QUANTILES, axis=1)])
        for _, values in _by_date(paths, "Sorting")
    ]
    index, columns = paths.index.rename("date"), ["mean", *QUANTILES]
    tables = zip(_labels(paths), np.moveaxis(np.array(rows), 2, 0), strict=True)
    return {label: pd.DataFrame(values, index, columns) for label, values in tables}
