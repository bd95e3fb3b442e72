"""A report's fits, new or saved, with the lines of Python that make them."""

from argparse import Namespace
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.cli import inputs, models, report_data
from statsmodels_termstructure.cli.arguments import FIT_OPTIONS, MODEL_OPTIONS, MODELS, flag_of
from statsmodels_termstructure.cli.report_data import Market, Named
from statsmodels_termstructure.data.calendar import calendar_days, show_date
from statsmodels_termstructure.data.maturities import parse_maturities
from statsmodels_termstructure.data.panel import Panel
from statsmodels_termstructure.report import recent
from statsmodels_termstructure.report.script import VARIABLES, call
from statsmodels_termstructure.results.results import TermStructureResults
from statsmodels_termstructure.storage.files import MAIN, MissingPartError

_RECOMMENDED = {"noise": "scalar", "persistent_noise": True, "shrinkage": "auto"}
_BILL_SURVEYS = ("TBILL4", "TBILL6", "BILL10", "IRQ3", "IRY2")
_JOINT_SURVEYS = ("TBILL6", "BILL10", "CPI6", "CPI10", "IRQ3", "IRY2")
_SAME_SERIES, _SAME_CURVE = 10, 1  # bp


class Fit(NamedTuple):
    """An estimate, and the same with any later dates."""

    estimate: TermStructureResults
    current: TermStructureResults


class Fits(NamedTuple):
    """The data, the fit of the nominal curve, and any with real yields."""

    market: Market
    nominal: Fit
    joint: Fit | None


def _tables(others: Mapping[str, Named]) -> dict[str, Any]:
    return {keyword: one.table for keyword, one in others.items()}


def _keywords(others: Mapping[str, Named]) -> list[str]:
    return [f"{keyword}={one.code}" for keyword, one in others.items()]


def _screening(arguments: Namespace) -> dict[str, Any]:
    return {"outliers": arguments.outliers} if arguments.outliers else {}


def _model(
    market: Market, name: str, yields: Named, others: Mapping[str, Named], **options: Any
) -> ts.TermStructureModel:
    cls, options["units"] = MODELS[name], market.units
    print(f"Fitting {cls.__name__} to {inputs.span(yields.table)}.", flush=True)
    market.write("model", call(f"ts.{cls.__name__}", yields.code, *_keywords(others), **options))
    return cls(yields.table, **_tables(others), **options)


def nominal(market: Market, arguments: Namespace) -> Fit:
    """Fit the model that the flags name, by default the recommended one."""
    own, name = vars(arguments) | {"liquidity": None}, arguments.model or "jsz"
    if arguments.model is None:
        own |= {option: value for option, value in _RECOMMENDED.items() if own[option] is None}
        own["shrinkage"] = arguments.shrinkage if arguments.bias_correction else own["shrinkage"]
    options = models.options_of(MODELS[name], market.yields, Namespace(**own))
    yields, surveys = Named("yields", market.yields), market.surveys(_BILL_SURVEYS)
    fit: dict[str, Any] = {option: own[option] for option in FIT_OPTIONS if own[option] is not None}
    results = _model(market, name, yields, surveys | market.long_run, **options).fit(**fit)
    market.write("res", call("model.fit", **fit))
    return Fit(results, results)


def _joint(market: Market, arguments: Namespace) -> Fit:
    """Fit nominal and real yields together, from the first real ones."""
    others, table = market.real(), market.yields
    # Bills would pull the slope and curvature, which the real curve shares, to the short end.
    long = list(table.columns[parse_maturities(table.columns).years >= 1])
    labels, first = (
        long if len(long) > 3 else list(table),
        f"{others['real'].table.index[0]:%Y-%m}",
    )
    yields = Named(f"yields.loc[{first!r}:, {labels}]", table[labels].truncate(before=first))
    if yields.table.empty:
        raise ValueError("The real yields begin after the nominal ones end. Give other files.")
    others |= market.surveys(_JOINT_SURVEYS) | market.long_run
    options = {"noise": "scalar"} | ({"liquidity": True} if arguments.liquidity else {})
    options |= _screening(arguments)
    results = _model(market, "realnominal", yields, others, **options).fit()
    market.write("inflation", "model.fit()")
    return Fit(results, results)


def estimated(arguments: Namespace) -> Fits:
    """Read the data and estimate."""
    market = report_data.read(arguments, None)
    fit = nominal(market, arguments)
    return Fits(market, fit, _joint(market, arguments) if arguments.real else None)


def _own_real(panel: Panel, market: Market) -> dict[str, Named]:
    return market.real(panel.years_of("real")) if panel.names_of("real") else {}


def _extended(saved: TermStructureResults, part: str, market: Market, path: str) -> Fit:
    """Add to a saved fit the periods that have ended since."""
    name, panel = VARIABLES[part], saved.fitted.panel
    market.write(name, call("ts.read_json", repr(path), part=None if part == MAIN else part))
    later = market.after(panel)
    if later is None:
        print(f"The saved fit ends on {show_date(panel.index[-1])}, and no later period has ended.")
        return Fit(saved, saved)
    series = list(dict.fromkeys(one.series for one in panel.others if one.window))
    others = (market.surveys(series, strictly=True) if series else {}) | _own_real(panel, market)
    others |= market.long_run if saved.fitted.law.spec.endpoint else {}
    options = _screening(market.arguments)
    current = saved.append(later.table, **_tables(others), **options)
    market.write(name, call(f"{name}.append", later.code, *_keywords(others), **options))
    print(f"Added {inputs.span(later.table)} to the saved {type(saved.model).__name__}.")
    return Fit(saved, current)


def _is_same_series(panel: Panel, daily: pd.DataFrame) -> bool:
    """Return whether the file holds the saved yields, and warn if not."""
    old, new = (one.set_axis(calendar_days(one.index)) for one in (panel.frame, daily))
    known = new.reindex(old.index, method="ffill", tolerance=pd.Timedelta(days=4))
    gaps = np.abs((known - old).to_numpy(float)) * 10_000 / panel.scale
    if np.isfinite(gaps).any() and (gap := np.nanmean(gaps)) > _SAME_SERIES:
        warn(
            f"On the dates that they share, the file's yields are {gap:.0f} bp from the saved "
            "fit's on average, so they seem to be another series. Give the file and flags that "
            "the fit had, or leave out --update.",
            DataWarning,
        )
        return False
    return True


def _check_last_curve(panel: Panel, market: Market) -> None:
    """Warn if the saved fit ended part-way through a period that the file completes."""
    ended = market.ended(panel)
    gap = (ended - panel.frame.iloc[-1]).abs().max().max() * 10_000 / panel.scale
    if gap > _SAME_CURVE:
        warn(
            f"The saved fit's last curve, of {show_date(panel.index[-1])}, is up to {gap:.0f} bp "
            "from the file's at the end of that period, and stays as it is. To replace it, leave "
            "out --update.",
            DataWarning,
        )


def check_update(flags: Mapping[str, Any]) -> None:
    """Raise if a flag is given that a saved fit settles."""
    for name in ("model", "freq", "maturities", *MODEL_OPTIONS, *FIT_OPTIONS):
        if flags[name] is not None:
            raise ValueError(f"The saved fit settles {flag_of(name)}. Leave out that, or --update.")


def updated(arguments: Namespace) -> Fits:
    """Read a saved fit and the data, and estimate only what was not saved."""
    path = str(arguments.update)
    saved = ts.read_json(path)
    if not hasattr(saved, "report") or saved.fitted.instruments:
        raise ValueError(f"{path} holds a fit that takes no new yields. Leave out --update.")
    if arguments.surveys and not saved.fitted.panel.names_of("surveys") and not arguments.real:
        raise ValueError("The saved fit has no surveys. Leave out --surveys, or --update.")
    market = report_data.read(arguments, saved.fitted.panel)
    endpoint, given = saved.fitted.law.spec.endpoint, _tables(market.long_run).get("long_run")
    if given is not None and not (endpoint and endpoint.dated and isinstance(given, pd.DataFrame)):
        raise ValueError("The saved fit settles --long-run. Leave out that, or --update.")
    if _is_same_series(saved.fitted.panel, market.daily):
        _check_last_curve(saved.fitted.panel, market)
    fit = _extended(saved, MAIN, market, path)
    if hasattr(saved, "breakeven"):
        return Fits(market, fit, None)
    try:
        joint = ts.read_json(path, part="inflation")
    except MissingPartError:
        return Fits(market, fit, _joint(market, arguments) if arguments.real else None)
    if not arguments.real:
        print("The saved page has a part on inflation. To keep it, give --real again.")
        return Fits(market, fit, None)
    return Fits(market, fit, _extended(joint, "inflation", market, path))


def latest(results: TermStructureResults, market: Market) -> TermStructureResults:
    """Return the fit on the last days, if the data are more frequent than its own."""
    panel, daily = results.fitted.panel, market.daily
    if not recent.is_current(panel, daily.index):
        warn(
            f"The file ends on {show_date(daily.index[-1])}, before the saved fit does.",
            DataWarning,
        )
        return results
    if daily is market.yields:
        return results
    others = _own_real(panel, market)
    if market.arguments.update:  # a view can be later than the last period that has ended
        others |= market.long_run
    today = recent.on_recent_days(results, daily, **_tables(others))
    period = recent.thinning(panel, daily.index)
    rows = f"daily.groupby(daily.index.to_period({period!r})).tail(1)" if period else "daily"
    rows += f".loc[{show_date(today.fitted.panel.index[0])!r}:]"
    market.write("today", call("res.apply", rows, *_keywords(others)))
    return today


def up_to_date(results: TermStructureResults, market: Market) -> TermStructureResults:
    """Return a fit with the file's last curve as that of the period that has yet to end."""
    panel, daily = results.fitted.panel, market.daily
    if daily.index[-1] <= panel.index[-1]:
        return results
    end = panel.future_index(1)
    print(f"Taking the curve of {show_date(daily.index[-1])} for that of {show_date(end[0])}.")
    last = daily.iloc[-1:].set_axis(end).filter(panel.labels)
    views = _tables(market.long_run)
    current: TermStructureResults = results.append(last, **views, **_screening(market.arguments))
    return current
