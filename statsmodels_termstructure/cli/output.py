"""The files that a fit leaves in a folder."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from statsmodels_termstructure._warnings import Diagnostic
from statsmodels_termstructure.analysis.figures import usual_maturity
from statsmodels_termstructure.models.real_nominal.results import RealNominalResults
from statsmodels_termstructure.results.bootstrap import Band
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.storage import files


class Wanted(NamedTuple):
    """The periods to forecast, any bootstrap's draws, and any first date in real time."""

    steps: int
    draws: int | None
    since: pd.Timestamp | None
    n_jobs: int
    #: Whether the model has real yields.
    real: bool
    #: The forward periods to show beside the observed maturities.
    periods: list[str]
    #: The file's suspect quotes, once it has been read.
    suspects: pd.DataFrame | None = None

    def columns(self, results: TermStructureResults) -> list[str] | None:
        """Return what tables of premia and forecasts show."""
        return [*results.fitted.panel.labels, *self.periods] if self.periods else None


def as_csv(table: pd.DataFrame) -> bytes:
    """Return a table with its labels quoted, so that a reader takes them for text."""
    return table.to_csv(quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").encode()


def _rows(table: pd.DataFrame) -> bytes:
    return as_csv(table.set_index(table.columns[0]))


def diagnostics_csv(diagnostics: Sequence[Diagnostic]) -> bytes:
    """Return a row for each."""
    return _rows(pd.DataFrame(diagnostics, columns=Diagnostic._fields))


def _bands(band: Band) -> bytes:
    return as_csv(band.lower.add_prefix("lower ").join(band.upper.add_prefix("upper ")))


def as_png(plot: Callable[..., Any], height: float, *args: Any) -> bytes:
    """Return what a function plots, in a figure of so many inches."""
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    plot(*args, fig=Figure((8, height), layout="constrained")).savefig(
        buffer, format="png", dpi=120
    )
    return buffer.getvalue()


def as_json(results: TermStructureResults) -> bytes:
    """Return what ``to_json`` writes."""
    buffer = io.BytesIO()
    results.to_json(buffer)
    return buffer.getvalue()


def _factors(results: TermStructureResults) -> pd.DataFrame:
    table: pd.DataFrame = results.factors
    return table.join(results.shadow_rate) if hasattr(results, "shadow_rate") else table


def _real_time(wanted: Wanted, results: TermStructureResults) -> bytes:
    maturity = usual_maturity(results.fitted.panel)
    table = results.real_time(maturity, wanted.since, wanted.n_jobs)
    return as_csv(table.assign(maturity=maturity))


def _premia_plot(wanted: Wanted, results: TermStructureResults) -> bytes:
    names = [usual_maturity(results.fitted.panel), *wanted.periods]
    return as_png(results.plot_term_premium, 1 + 3.5 * len(names), names)


def _inflation(wanted: Wanted, results: RealNominalResults) -> bytes:
    kinds = ("breakeven", "expected_inflation", "inflation_risk_premium", "liquidity_premium")
    names = list(dict.fromkeys(["5Y", "10Y", "5Y5Y", *wanted.periods]))
    tables = [getattr(results, kind)(names).add_prefix(f"{kind}.") for kind in kinds]
    return as_csv(pd.concat([*tables, results.r_star], axis=1))


def _makers(wanted: Wanted) -> dict[str, Callable[[Any], bytes]]:
    steps, draws, shown = wanted.steps, wanted.draws, wanted.columns
    makers: dict[str, Callable[[Any], bytes]] = {
        "results.json": as_json,
        "summary.txt": lambda res: f"{res.summary()}\n".encode(),
        "diagnostics.csv": lambda res: diagnostics_csv(res.diagnostics),
        "outliers.csv": lambda res: _rows(pd.DataFrame(wanted.suspects)),
        "factors.csv": lambda res: as_csv(_factors(res)),
        "term_premia.csv": lambda res: as_csv(res.term_premium(shown(res))),
        "factors.png": lambda res: as_png(res.plot_factors, 1 + 2 * res.factors.shape[1]),
        "curve.png": lambda res: as_png(res.plot_curve, 4.5),
        "term_premium.png": lambda res: _premia_plot(wanted, res),
    }
    if steps:
        makers["forecast.csv"] = lambda res: as_csv(res.forecast(steps, maturities=shown(res)))
        makers["forecast_intervals.csv"] = lambda res: as_csv(
            res.get_forecast(steps, maturities=shown(res)).conf_int()
        )
        makers["forecast.png"] = lambda res: as_png(res.plot_forecast, 7, steps)
    if wanted.real:
        makers["inflation.csv"] = partial(_inflation, wanted)
        makers["breakeven.png"] = lambda res: as_png(res.plot_breakeven, 6)
    if draws is not None:
        refits = cache(lambda res: res.bootstrap(draws, rng=0, n_jobs=wanted.n_jobs))
        makers["term_premia_bands.csv"] = lambda res: _bands(refits(res).term_premium(shown(res)))
        if steps:
            makers["forecast_bands.csv"] = lambda res: _bands(
                refits(res).forecast(steps, shown(res))
            )
    if wanted.since is not None:
        makers["real_time.csv"] = partial(_real_time, wanted)
    return makers


def check(folder: Path, wanted: Wanted, overwrite: bool) -> None:
    """Raise, before any work is done, if the output would replace something."""
    check_folder(folder, _makers(wanted), overwrite)


def check_folder(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    """Raise unless files of these names can go in a folder."""
    if not next(path for path in (folder, *folder.resolve().parents) if path.exists()).is_dir():
        raise ValueError(f"{folder} is a file, or lies within one. Give --out a folder.")
    there = [name for name in names if (folder / name).exists() or (folder / name).is_symlink()]
    if there and not overwrite:
        raise ValueError(f"{folder / there[0]} exists. Add --overwrite, or choose another --out.")


def check_file(path: Path, overwrite: bool) -> None:
    """Raise, before any work is done, unless a file can be written and replaces nothing."""
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise ValueError(f"Cannot write {path}. Name a file in a folder that exists.")
    if (path.exists() or path.is_symlink()) and not overwrite:
        raise ValueError(f"{path} exists. Add --overwrite, or choose another name.")


def write(folder: Path, results: TermStructureResults, wanted: Wanted) -> list[str]:
    """Write every file, once all are made; return their names."""
    contents = {name: make(results) for name, make in _makers(wanted).items()}
    folder.mkdir(parents=True, exist_ok=True)
    files.write_all({folder / name: content for name, content in contents.items()})
    return list(contents)
