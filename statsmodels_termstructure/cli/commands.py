"""The commands that print a fit."""

from argparse import Namespace

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import inputs, models, output
from statsmodels_termstructure.cli.arguments import FIT_OPTIONS
from statsmodels_termstructure.cli.inputs import span
from statsmodels_termstructure.cli.selection import (
    coarser_frequency,
    forward_periods,
    fullest_dates,
    period,
    select_dates,
    select_maturities,
    within,
)
from statsmodels_termstructure.diagnostics.figures import FORECASTS, meaningless

_SHOWN = 10


def _show(results: ts.TermStructureResults, steps: int, columns: list[str] | None = None) -> None:
    print(f"\n{results.summary()}")
    if steps and FORECASTS in meaningless(results.diagnostics):
        print("\nThe forecast is not shown: the warnings above say why.")
    elif steps:
        forecast = results.forecast(steps, maturities=columns)
        shown = forecast.iloc[:, :: -(-forecast.shape[1] // _SHOWN)]
        digits = {"percent": 2, "decimal": 4, "bp": 0}[results.model.units]
        print(f"\nForecast ({results.model.units}):")
        last = (
            forecast.iloc[:, len(results.model.maturities) - 1 :]
            if columns
            else forecast.iloc[:, -1:]
        )
        kept = forecast.columns.isin([*shown.columns, *last.columns])
        print(forecast.loc[:, kept].round(digits).to_string(max_rows=60))


def fit(arguments: Namespace) -> None:
    """Read a file, fit a model, and report."""
    since = arguments.real_time and period(arguments.real_time).start_time
    wanted = output.Wanted(
        arguments.forecast,
        arguments.bootstrap,
        since,
        arguments.n_jobs,
        bool(arguments.real),
        forward_periods(arguments.maturities),
    )
    if arguments.out is not None:
        output.check(arguments.out, wanted, arguments.overwrite)
    elif arguments.bootstrap is not None or since:
        raise ValueError("--bootstrap and --real-time write tables. Name a folder with --out.")
    quotes = within(inputs.read(arguments), arguments)
    used = fullest_dates(quotes, coarser_frequency(quotes, arguments.freq))
    quotes, suspects = inputs.screened(quotes, arguments, used)
    yields = select_dates(quotes, arguments)
    if since and since > yields.index[-1]:
        raise ValueError(f"--real-time must lie in the sample, which has {span(yields)}.")
    since = since and max(since, yields.index[0])
    wanted = wanted._replace(since=since)
    # Before any maturity is dropped, as all inform the bootstrap of par yields.
    yields, units, *_ = inputs.to_zero(yields, arguments)
    yields = select_maturities(yields, arguments.maturities)
    model = models.build(yields, units, arguments)
    print(f"Fitting {type(model).__name__} to {span(yields)}.", flush=True)
    results = model.fit(**{name: getattr(arguments, name) for name in FIT_OPTIONS})
    results.fitted.reach.check_premia(model.maturities)
    if arguments.out is not None:
        names = output.write(arguments.out, results, wanted._replace(suspects=suspects))
    _show(results, arguments.forecast, wanted.columns(results))
    if arguments.out is not None:
        print(f"\nWrote {', '.join(names)} to {arguments.out}.")


def sample(arguments: Namespace) -> None:
    """Fit the recommended model to the sample data, and report."""
    print("US zero-coupon yields from McCulloch and Kwon (1993).")
    model = ts.JSZ(ts.datasets.load_mcculloch_kwon(), noise="scalar", persistent_noise=True)
    _show(model.fit(shrinkage="auto"), 12)
    print("\nFor your own data, see: termstructure fit --help")
