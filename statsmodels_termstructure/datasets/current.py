"""Publishers' current files, through a cache on disk."""

import io
import os
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from statsmodels_termstructure._options import choose, flag
from statsmodels_termstructure._warnings import DataWarning, collecting, warn
from statsmodels_termstructure.datasets.catalogue import DATASETS, Dataset
from statsmodels_termstructure.reading.download import Deadline
from statsmodels_termstructure.reading.download import download as fetch
from statsmodels_termstructure.storage import files

_FRESH = 12 * 3600  # seconds
_FOLDER = "TERMSTRUCTURE_CACHE"


class Copy(NamedTuple):
    """A publisher's file as it was at some time, and its table."""

    dataset: Dataset
    content: bytes
    fetched: float
    table: pd.DataFrame

    def opened(self) -> io.BytesIO:
        """Return the file, to read in another way."""
        return _opened(self.dataset, self.content)

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The table's dates."""
        return pd.DatetimeIndex(self.table.get("date", self.table.index))

    @property
    def downloaded(self) -> str:
        """When it was fetched."""
        return time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(self.fetched))


def _opened(dataset: Dataset, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = dataset.file
    return file


def _cached(dataset: Dataset, path: Path) -> Copy | None:
    """Return the copy on disk, unless there is none that can be read."""
    try:
        content, fetched = path.read_bytes(), path.stat().st_mtime
        return Copy(dataset, content, fetched, dataset.read(_opened(dataset, content)))
    except (OSError, ValueError):
        return None


def _fetched(dataset: Dataset, timeout: float) -> Copy:
    with collecting() as raised:
        content = fetch(dataset.url, Deadline(timeout))
    if raised:
        raise OSError(str(raised[0]))
    try:
        return Copy(dataset, content, time.time(), dataset.read(_opened(dataset, content)))
    except ValueError as error:
        raise OSError(f"{dataset.url} did not give the usual file ({error})") from error


def _keep(copy: Copy, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        files.write(copy.content, path)
    except OSError as error:
        warn(
            f"Cannot keep a copy in {path.parent} ({error}). Set {_FOLDER} to another folder.",
            DataWarning,
        )


def _refreshed(dataset: Dataset, path: Path, old: Copy | None, timeout: float) -> Copy:
    try:
        new = _fetched(dataset, timeout)
        if old and (new.dates.max() < old.dates.max() or len(new.table) < 0.9 * len(old.table)):
            raise OSError(f"{dataset.url} has lost dates. To take it anyway, delete {path}.")
    except OSError as error:
        if old is None:
            raise type(error)(
                f"{error} Or fetch it in a browser, and save it as {path}."
            ) from error
        warn(
            f"Using the copy of {old.downloaded}, which ends on {old.dates.max():%Y-%m-%d}. "
            f"{error}",
            DataWarning,
        )
        return old
    _keep(new, path)
    if (pd.Timestamp.now() - new.dates.max()).days > dataset.overdue:
        warn(
            f"{dataset.url} ends on {new.dates.max():%Y-%m-%d}. The publisher may have moved it: "
            "look for a newer file.",
            DataWarning,
        )
    return new


def current(name: str, refresh: bool | None = None, timeout: float = 120.0) -> Copy:
    """Return a data set's file, from the cache or its publisher, as for `download`."""
    from platformdirs import user_cache_path

    dataset = DATASETS[choose("name", name, *DATASETS)]
    folder = os.environ.get(_FOLDER) or user_cache_path("statsmodels_termstructure", False)
    path = Path(folder).expanduser() / dataset.file
    refresh = None if refresh is None else flag("refresh", refresh)
    old = _cached(dataset, path)
    if old and (refresh is False or (refresh is None and abs(time.time() - old.fetched) < _FRESH)):
        return old
    return _refreshed(dataset, path, old, timeout)


def download(name: str, *, refresh: bool | None = None, timeout: float = 120.0) -> pd.DataFrame:
    """Download a publisher's current data, and keep the file for next time.

    The file is kept in the user's cache folder, or in that which the environment variable
    ``TERMSTRUCTURE_CACHE`` names. Only a file that can be read replaces it.

    Parameters
    ----------
    name : {"us-nominal", "us-real", "euro-aaa", "kim-wright", "spf"}
        The Federal Reserve's zero curves of Treasuries or of TIPS; the ECB's of AAA
        governments; Kim and Wright's term premia; or the mean forecasts of the Survey of
        Professional Forecasters.
    refresh : bool, optional
        Whether to replace a kept file. The default does once it is 12 hours old.
    timeout : float
        The seconds that the download may take.

    Returns
    -------
    DataFrame
        As from `read_yields` or `read_surveys`, in percent. ``attrs`` has the ``credit``
        that is due to the publisher, the ``url``, and when it was ``downloaded``.

    Raises
    ------
    OSError
        If the download fails and no file is kept.

    Warns
    -----
    UserWarning
        If the download fails and the kept file is used, or if the data end long ago.

    Notes
    -----
    ``refresh=False`` keeps to the copy, for work that must repeat: the Federal Reserve's curves
    are staff research, which it may revise. The live sites are not part of the tests. If a
    publisher moves its file, `read_yields` takes the new address.
    """
    copy = current(name, refresh, timeout)
    about = {"credit": copy.dataset.credit, "url": copy.dataset.url, "downloaded": copy.downloaded}
    copy.table.attrs |= {**about, "percent": True}
    return copy.table
