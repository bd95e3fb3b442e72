"""The command that simulates paths of rates."""

import secrets
from argparse import Namespace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from statsmodels_termstructure import plots
from statsmodels_termstructure._warnings import Diagnostic, collecting, recording, warn, worst_first
from statsmodels_termstructure.analysis import figures
from statsmodels_termstructure.analysis.par_yields import PAR
from statsmodels_termstructure.cli import output, path_files, report_data, report_fits
from statsmodels_termstructure.cli.arguments import (
    FIT_OPTIONS,
    MODEL_OPTIONS,
    as_flags,
    flag_of,
    listed,
)
from statsmodels_termstructure.data.calendar import infer_calendar, show_date
from statsmodels_termstructure.data.maturities import parse_maturities
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.storage import files

#: They take 0.8 GB of memory, and 3 GB as CSV.
MOST_VALUES = 100_000_000
#: Each takes about half a kilobyte while it is drawn.
MOST_PATHS = 1_000_000
_LONGEST = 100  # years
_USUAL_SERIES = 5
_OTHER_FILES = ("quantiles.csv", "fan_chart.png", "diagnostics.csv", "results.json")
_OF_THE_DATA = ("freq", "start", "end", "fit_maturities", "surveys", "long_run")
_OF_THE_FILE = ("units", "kind", "compounding", "day_count", "outliers", "update")
_OF_A_FIT = ("model", *_OF_THE_DATA, *_OF_THE_FILE, *MODEL_OPTIONS, *FIT_OPTIONS)
#: In decimals: no central bank has gone below the first, and the second is a slip of units.
_DEEP, _NO_FLOOR = -0.01, -0.1


def _check_flags(arguments: Namespace) -> None:
    """Raise, before any work is done, for what cannot be simulated or written."""
    if not 0 < arguments.years <= _LONGEST:
        raise ValueError(f"--years must be above 0 and at most {_LONGEST}.")
    if arguments.paths < 1 or (arguments.seed or 0) < 0:
        raise ValueError("--paths must be at least 1, and --seed at least 0.")
    if arguments.real or arguments.real_maturities or arguments.liquidity:
        raise ValueError(
            "For real yields, run fit with --real and --out, and give its results.json."
        )
    if arguments.format == "parquet" and not find_spec("pyarrow"):
        raise ValueError("Parquet needs pyarrow. Run pip install pyarrow, or leave out --format.")
    names = [f"paths.{arguments.format}", *_OTHER_FILES]
    written = {(arguments.out / name).resolve() for name in names[:-1]}
    if written & {Path(one).resolve() for one in arguments.files}:
        raise ValueError("The output would replace the data's file. Choose another --out.")
    output.check_folder(
        arguments.out, names[: -1 if _is_saved(arguments) else None], arguments.overwrite
    )


def _steps(arguments: Namespace, dt: float) -> int:
    """Return the periods to simulate, or raise if the request is beyond the limit."""
    steps = max(round(arguments.years / dt), 1)
    size = steps * arguments.paths * (len(listed(arguments.maturities or ())) or _USUAL_SERIES)
    if size > MOST_VALUES or arguments.paths > MOST_PATHS:
        raise ValueError(
            f"These paths have {size:,} values, and the limit is {MOST_VALUES:,}, on "
            f"{MOST_PATHS:,} paths. Ask for fewer --paths, --years or --maturities, or run again "
            "with another --seed for more."
        )
    return steps


def _is_saved(arguments: Namespace) -> bool:
    return Path(arguments.files[0]).suffix.lower() in (".json", ".html")


def _saved(arguments: Namespace) -> TermStructureResults:
    for name in (name for name in _OF_A_FIT if getattr(arguments, name) is not None):
        raise ValueError(f"The saved fit settles {flag_of(name)}. Leave that out.")
    if arguments.files[1:]:
        raise ValueError("Give one saved fit, or else files of yields.")
    results: TermStructureResults = ts.read_json(arguments.files[0])
    if not hasattr(results, "simulate_curves"):
        raise ValueError(f"{arguments.files[0]} holds a fit that cannot simulate. Give the yields.")
    if arguments.stated_coupons and arguments.coupons != results.fitted.panel.coupons:
        raise ValueError("The saved fit settles --coupons. Leave that out.")
    said = (
        f"The saved fit ends on {show_date(results.fitted.panel.index[-1])}. For paths from a "
        "later curve, give the file of yields, and the saved fit with --update."
    )
    # A page can be of a later day than the estimate that it holds.
    (warn if arguments.files[0].lower().endswith(".html") else print)(said)
    return results


def _estimated(arguments: Namespace) -> TermStructureResults:
    """Fit as a report does, on maturities that span those asked for, and add the last curve."""
    if arguments.update:
        report_fits.check_update(vars(arguments) | {"maturities": arguments.fit_maturities})
        market, fit, _ = report_fits.updated(arguments)
        return report_fits.up_to_date(fit.current, market)
    asked = [one.removeprefix(f"{PAR}.") for one in listed(arguments.maturities or ())]
    rates = [one for one in asked if one[0].isdigit()]
    longest = parse_maturities(rates, forward=True).years.max() if rates else 0
    market = report_data.read(arguments, None, longest)
    _steps(arguments, infer_calendar(market.yields.index).dt or 1)
    return report_fits.up_to_date(report_fits.nominal(market, arguments).current, market)


def _usual_series(panel: Panel) -> list[str]:
    longest = figures.usual_maturity(panel)
    middle = [panel.labels[int(np.abs(panel.years - years).argmin())] for years in (2, 5)]
    return list(dict.fromkeys([panel.labels[0], *middle, longest, f"{PAR}.{longest}"]))


def _say(tables: dict[str, pd.DataFrame], paths: pd.DataFrame, panel: Panel) -> None:
    last = pd.DataFrame({name: table.iloc[-1] for name, table in tables.items()}).T
    print(f"\nThe mean and quantiles on {show_date(paths.index[-1])} ({panel.units}):")
    print(last.round(round(4 - np.log10(panel.scale))).to_string())
    first = next(iter(tables))
    if share := float((paths[first].to_numpy().min(0) < _DEEP * panel.scale).mean()):
        print(f"{share:.0%} of the paths of {first} go below -1%. To bound them, see --floor.")


def _contents(
    results: TermStructureResults, paths: pd.DataFrame, kind: str
) -> dict[str, files.Content]:
    """Return the files of the paths, of their quantiles and of the chart, and print a summary."""
    panel, tables = results.fitted.panel, path_files.quantiles(paths)
    with collecting():  # the simulation has said all that
        past = figures.history(results.fitted, list(tables), len(paths)).iloc[-len(paths) - 24 :]
    fans = {name: table[[0.05, 0.25, 0.5, 0.75, 0.95]] for name, table in tables.items()}
    rows = pd.concat({path_files.as_text(k): one for k, one in tables.items()}, names=["maturity"])
    rows = rows.rename(columns=lambda name: name if name == "mean" else f"{name:.0%}")
    _say(tables, paths, panel)
    return {
        f"paths.{kind}": partial(path_files.write_parquet, paths)
        if kind == "parquet"
        else partial(path_files.write_csv, paths, panel.scale),
        "quantiles.csv": output.as_csv(rows.swaplevel()),
        "fan_chart.png": output.as_png(plots.quantiles, 1 + 2 * len(fans), fans, past, panel.units),
    }


def run(arguments: Namespace) -> None:
    """Fit a model or read a saved one, simulate, and write the files."""
    _check_flags(arguments)
    seed = secrets.randbelow(10**9) if arguments.seed is None else arguments.seed
    with recording() as raised:
        results = _saved(arguments) if _is_saved(arguments) else _estimated(arguments)
        panel, floor = results.fitted.panel, arguments.floor
        steps = _steps(arguments, panel.require_dt())
        if floor is not None and floor < _NO_FLOOR * panel.scale:
            warn(f"A floor of {floor / panel.scale:.0%} bounds nothing. Give it in {panel.units}.")
        names = list(dict.fromkeys(listed(arguments.maturities or ()))) or _usual_series(panel)
        print(
            f"Simulating {arguments.paths:,} paths of {', '.join(names)} for {steps} periods after "
            f"{show_date(panel.index[-1])}, with --seed {seed}.",
            flush=True,
        )
        options = {"shocks": arguments.shocks, "rng": seed, "floor": floor}
        paths = results.simulate_curves(steps, arguments.paths, names, **options)
    if any(name.startswith(f"{PAR}.") for name in names):
        print(f"Coupons a year of the par yields: {panel.coupons}. For others, fit with --coupons.")
    diagnostics: list[Diagnostic] = worst_first(
        list(dict.fromkeys([*raised, *results.diagnostics]))
    )
    contents = _contents(results, paths, arguments.format)
    contents["diagnostics.csv"] = output.diagnostics_csv(diagnostics)
    contents |= {} if _is_saved(arguments) else {"results.json": output.as_json(results)}
    print("\nDiagnostics:" if diagnostics else "\nThe diagnostics found nothing.")
    for one in diagnostics:
        print(f"- {one.severity}: {as_flags(str(one))}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    files.write_all({arguments.out / name: content for name, content in contents.items()})
    print(f"\nWrote {', '.join(contents)} to {arguments.out}.")
