"""A report's data, with the lines of Python that make them."""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.cli import inputs, models, selection
from statsmodels_termstructure.cli.arguments import flag_of, listed
from statsmodels_termstructure.cli.flags import PERIODS
from statsmodels_termstructure.data.calendar import calendar_days, is_dated, show_date
from statsmodels_termstructure.data.maturities import forward_period, parse_maturities, quoted_label
from statsmodels_termstructure.data.panel import Panel, is_same_step
from statsmodels_termstructure.data.provenance import conversions
from statsmodels_termstructure.data.units import SCALES
from statsmodels_termstructure.reading.horizons import LONG_RUN
from statsmodels_termstructure.report.recent import recent_dates
from statsmodels_termstructure.report.script import call

#: Those at which the recommended model was measured.
_USUAL = ("3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y")
_LONGER = ("15Y", "20Y", "25Y", "30Y", "40Y", "50Y")
_OF_KNOWN_SURVEYS = re.compile(r"(T?BILL|T?BOND|CPI|IR[QY])\w+")
_RULES = {"daily": "B", "weekly": "W-FRI", "monthly": "ME", "quarterly": "QE"}
_STEPS = {"daily": 1 / 252, "weekly": 1 / 52, "monthly": 1 / 12, "quarterly": 1 / 4}


class Named(NamedTuple):
    """A table or a number, and the expression for it in the script."""

    code: str
    table: Any


def _shareable(name: str) -> str:
    """Return a path as it is, and an address without what could be a password or a key."""
    if inputs.is_dataset(name):
        return inputs.address(name)
    return re.sub(r"(?<=://)[^/]*@|\?.*", "", name) if "://" in name else name


def _reading(function: str, names: Sequence[str], **options: object) -> str:
    if len(names) == 1 and inputs.is_dataset(names[0]) and not any(options.values()):
        return call("ts.datasets.download", repr(names[0]))
    sources = list(map(_shareable, names))
    return call(function, repr(sources if sources[1:] else sources[0]), **options)


def _frequency_of(saved: Panel) -> str:
    for name, step in _STEPS.items():
        if is_dated(saved.index) and is_same_step(saved.calendar.dt or np.inf, step):
            return name
    raise ValueError(f"The saved fit's dates are not {' or '.join(_STEPS)}. Leave out --update.")


@dataclass
class Market:
    """Zero yields as they come and at the frequency of the estimate, and any other series."""

    arguments: Namespace
    daily: pd.DataFrame
    yields: pd.DataFrame
    units: str
    #: The script so far.
    lines: list[str]
    source: list[str]
    #: What had to be guessed.
    guesses: list[str]
    suspects: pd.DataFrame
    _real: dict[str, Named] = field(default_factory=dict)

    def write(self, variable: str, code: str) -> None:
        """Add a line to the script."""
        self.lines.append(f"{variable} = {code}")

    def _periods_since(self, saved: Panel) -> Array:
        unit = PERIODS[_frequency_of(saved)]
        last = pd.Period(calendar_days(saved.index)[-1], unit).ordinal
        periods = pd.DatetimeIndex(self.yields.index).to_period(unit)
        return np.array([one.ordinal - last for one in periods])

    def ended(self, saved: Panel) -> pd.DataFrame:
        """Return the yields of a saved fit's last period, if it has ended."""
        return self.yields.iloc[np.flatnonzero(self._periods_since(saved) == 0)]

    def after(self, saved: Panel) -> Named | None:
        """Return the yields of the periods after a saved fit's, if there are any."""
        labels = [one for one in saved.labels if one in self.yields]
        later = self.yields.loc[self._periods_since(saved) > 0, labels]
        if later.empty:
            return None
        return Named(f"yields.loc[{show_date(later.index[0])!r}:, {labels}]", later)

    def _note(
        self, variable: str, table: pd.DataFrame, names: Sequence[str], series: str | None = None
    ) -> str:
        """Add the lines that read forecasts to the script, and return their source in words."""
        options = inputs.survey_options(self.arguments, series)
        self.write(variable, _reading("ts.read_surveys", names, **options))
        if table.attrs["percent"] and self.units != "percent":
            self.lines.append(f"{variable}['value'] *= {SCALES[self.units] / 100:g}")
        last = show_date(table["date"][table["date"] <= self.daily.index[-1]].max())
        return f"from {inputs.named(names)}, to {last}."

    @cached_property
    def _surveys(self) -> pd.DataFrame | None:
        if (table := inputs.surveys(self.arguments, self.units)) is not None:
            self.source.append(f"Surveys {self._note('surveys', table, self.arguments.surveys)}")
        return table

    @cached_property
    def long_run(self) -> dict[str, Named]:
        """A model's ``long_run``, if one is given."""
        view = inputs.long_run(self.arguments, self.units)
        if not isinstance(view, pd.DataFrame):
            return {} if view is None else {"long_run": Named(repr(view), view)}
        source = self._note("views", view, [self.arguments.long_run], LONG_RUN)
        self.source.append(f"Long-run views {source}")
        return {"long_run": Named("views", view)}

    def surveys(self, wanted: Sequence[str], strictly: bool = False) -> dict[str, Named]:
        """Return a model's ``surveys``: those ``wanted``, unless the user has others in mind."""
        if (table := self._surveys) is None:
            return {}
        present = list(dict.fromkeys(table["series"]))
        kept = [one for one in wanted if one in present]
        if not strictly and (self.arguments.survey_series or not kept):
            kept = present
        elif not strictly:  # the choice is among the series of the surveys that have many
            kept += [one for one in present if not _OF_KNOWN_SURVEYS.fullmatch(one)]
        if not kept:
            return {}
        inputs.say_surveys(table := table[table["series"].isin(kept)])
        return {"surveys": Named(f"surveys[surveys.series.isin({kept})]", table)}

    def real(self, years: Array | None = None) -> dict[str, Named]:
        """Return a model's ``real``, at these maturities or else the usual ones."""
        arguments = self.arguments
        if arguments.real and not self._real:
            if years is not None:
                asked = {"real_maturities": list(map(quoted_label, years))}
                arguments = Namespace(**vars(arguments) | asked)
            table = models.real_yields(self.yields, self.units, arguments)
            labels = list(map(quoted_label, parse_maturities(table.columns).years))
            self.write(
                "real", f"ts.to_zero({_reading('ts.read_yields', arguments.real)})[{labels}]"
            )
            self.source.append(f"Real yields from {inputs.named(arguments.real)}.")
            self._real = {"real": Named("real", table)}
        return dict(self._real)


def _usual(yields: pd.DataFrame, longest: float, flag: str) -> list[str]:
    """Return the maturities to keep by default, so that the very short and long do not dominate."""
    labels = list(yields.dropna(axis=1, how="all").columns)
    years = parse_maturities(labels).years
    inside = [one for one, at in zip(labels, years, strict=True) if 0.24 < at < 10.01]
    usual = [one for one in _USUAL if one in labels]
    kept = next((one for one in (usual, inside) if len(one) > 4), labels)
    for one in (one for one in _LONGER if one in labels and one not in kept):
        kept = [*kept, one] if parse_maturities(kept).years.max() < longest else kept
    if kept != labels:
        print(f"Kept {', '.join(kept)}. For others, see {flag}.")
    return kept


def _labels(
    table: pd.DataFrame, arguments: Namespace, saved: Panel | None, longest: float
) -> dict[str, str]:
    """Return the columns to keep, with the labels that the user or the saved fit has for them."""
    if saved:
        own = dict(zip(map(quoted_label, saved.years), saved.labels, strict=True))
        if not (shared := {one: own[one] for one in table.columns if one in own}):
            raise ValueError("The file has none of the saved fit's maturities. Give its own file.")
        return shared
    name = "fit_maturities" if "fit_maturities" in arguments else "maturities"
    asked = [one for one in listed(getattr(arguments, name) or ()) if not forward_period(one)]
    asked = asked or _usual(table, longest, flag_of(name))
    chosen = selection.select_maturities(table, asked).columns
    return dict(zip(map(quoted_label, parse_maturities(chosen).years), chosen, strict=True))


def _by_period(daily: pd.DataFrame, freq: str | None) -> Named:
    """Return the last quotes of each period that has ended."""
    if freq is None:
        return Named("daily", daily)
    print(f"Took {freq} data for the estimate: the last quotes of each period that has ended.")
    code, yields = f"daily.resample({_RULES[freq]!r}).last()", daily.resample(_RULES[freq]).last()
    if daily.index[-1] + pd.offsets.BDay() > yields.index[-1]:
        return Named(code, yields)
    return Named(f"{code}.iloc[:-1]", yields.iloc[:-1])


def read(arguments: Namespace, saved: Panel | None, longest: float = 0) -> Market:
    """Read the yields, at the maturities and in the units of any saved estimate.

    The default maturities go beyond ten years only to reach the ``longest`` that is needed.
    """
    quotes = selection.within(inputs.read(arguments), arguments).dropna(how="all")
    code = _reading("ts.read_yields", arguments.files, **inputs.reading_options(arguments))
    if arguments.start or arguments.end:
        code += f".loc[{show_date(quotes.index[0])!r}:{show_date(quotes.index[-1])!r}]"
    lines = [f"quotes = {code}.dropna(how='all')"]
    asked = _frequency_of(saved) if saved else arguments.freq
    used = selection.last_quoted_dates(quotes, selection.coarser_frequency(quotes, asked))
    quotes, suspects = inputs.screened(quotes, arguments, used.union(recent_dates(quotes.index)))
    if arguments.outliers == "drop" and len(suspects):
        lines += [
            f"for one in {call('ts.find_outliers', 'quotes', units=arguments.units)}.itertuples():",
            "    quotes.loc[one.start : one.end, one.maturity] = float('nan')",
            "quotes = quotes.dropna(how='all')",
        ]
        quotes = quotes.dropna(how="all")

    zeros = inputs.to_zero(quotes, arguments)
    labels = _labels(zeros.table, arguments, saved, longest)
    units = saved.units if saved else zeros.units
    factor = SCALES[units] / SCALES[zeros.units]
    daily = zeros.table[list(labels)].rename(columns=labels) * factor
    code = f"{call('ts.to_zero', 'quotes', **zeros.options)}[{list(labels)}]"
    code += f".rename(columns={labels})" * (list(labels) != list(labels.values()))
    lines.append(f"daily = {code}" + f" * {factor:g}" * (factor != 1))

    yields = _by_period(daily, selection.coarser_frequency(daily, asked))
    lines.append(f"yields = {yields.code}")
    known = list(dict.fromkeys([*conversions(quotes), *conversions(zeros.table, only=True)]))
    known = known or ["The file does not say what its rates are. They are taken for zero yields."]
    source = [f"Yields from {inputs.named(arguments.files)}.", *known]
    return Market(arguments, daily, yields.table, units, lines, source, zeros.guesses, suspects)
