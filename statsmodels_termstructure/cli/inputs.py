"""From the command's files and flags to zero-coupon yields and forecasts, saying what is done."""

import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import pandas as pd

import statsmodels_termstructure as ts
from statsmodels_termstructure._warnings import warn_of
from statsmodels_termstructure.cli.arguments import READING, as_flags, listed
from statsmodels_termstructure.curves import zero
from statsmodels_termstructure.curves.conversion import converted
from statsmodels_termstructure.data import convention_attrs
from statsmodels_termstructure.data.calendar import show_date
from statsmodels_termstructure.data.conventions import Convention
from statsmodels_termstructure.data.curves import Curves, read_curves
from statsmodels_termstructure.data.outliers import findings
from statsmodels_termstructure.data.outliers.screen import without
from statsmodels_termstructure.data.provenance import file_name
from statsmodels_termstructure.data.units import SCALES
from statsmodels_termstructure.data.views import CURVE, far_views
from statsmodels_termstructure.datasets.catalogue import DATASETS
from statsmodels_termstructure.datasets.current import current
from statsmodels_termstructure.reading.dates import given_days, is_date
from statsmodels_termstructure.reading.days import read_days
from statsmodels_termstructure.reading.horizons import LONG_RUN
from statsmodels_termstructure.reading.numbers import decimal_mark, is_number, parse_numbers


class Zeros(NamedTuple):
    """Zero yields, their units, the keywords of ``ts.to_zero`` that give them, and any guess."""

    table: pd.DataFrame
    units: str
    options: dict[str, object]
    guesses: list[str]


def span(yields: pd.DataFrame) -> str:
    """Return a table's dates and maturities in words."""
    labels = list(yields.columns)
    listed = ", ".join(labels if len(labels) <= 20 else [*labels[:3], "...", labels[-1]])
    first, last = show_date(yields.index[0]), show_date(yields.index[-1])
    return f"{len(yields)} dates from {first} to {last} at {len(labels)} maturities ({listed})"


def is_dataset(name: str) -> bool:
    """Return whether a name is that of current data to download."""
    return name in DATASETS and not Path(name).exists()


def address(name: str) -> str:
    """Return where a data set is published."""
    return DATASETS[name].url


def named(names: Sequence[str]) -> str:
    """Return the publishers of data sets, and files without their folders."""
    return ", ".join(DATASETS[one].credit if is_dataset(one) else file_name(one) for one in names)


def _source(name: str, timeout: float | None, surveys: bool = False) -> Any:
    """Return a path or address as it is, and for a data set's name its file."""
    if not is_dataset(name):
        return name
    if surveys != (DATASETS[name].yields is None):
        place = "in place of a file" if surveys else "to --surveys"
        raise ValueError(f"{name} holds no {'surveys' if surveys else 'yields'}. Give it {place}.")
    copy = current(name) if timeout is None else current(name, timeout=timeout)
    print(f"Source of {name}: {copy.dataset.credit}. Downloaded {copy.downloaded}.")
    return copy.opened()


def _read(names: list[str], timeout: float | None, options: dict[str, Any]) -> pd.DataFrame:
    if "columns" not in options and len(names) == 1 and is_dataset(names[0]):
        options["columns"] = DATASETS[names[0]].yields
    sources = [_source(name, timeout) for name in names]
    yields = ts.read_yields(sources if sources[1:] else sources[0], **options)
    files = [PurePath(name).name for name in names]
    tables = [PurePath(name).name for name in yields.attrs["tables"]]
    tables = [name for name in tables if name not in files]
    within = f" ({', '.join(tables)})" * bool(tables)
    print(f"Read {span(yields)} from {', '.join(files)}{within}.")
    return yields


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords of ``read_yields`` that the flags give."""
    options = {
        name: getattr(arguments, name) for name in READING if getattr(arguments, name) is not None
    }
    if names := options.get("columns"):
        paired = all("=" in name for name in names)
        options["columns"] = (
            dict(n.rsplit("=", 1) for n in names) if paired else names if names[1:] else names[0]
        )
    return options


def read(arguments: Namespace) -> pd.DataFrame:
    """Return the rates in the files, as they are quoted."""
    return _read(arguments.files, arguments.timeout, reading_options(arguments))


class Screened(NamedTuple):
    """Quotes without any that were dropped, and the suspects as ``find_outliers`` lists them."""

    table: pd.DataFrame
    suspects: pd.DataFrame


def screened(quotes: pd.DataFrame, arguments: Namespace, used: pd.Index) -> Screened:
    """List a file's suspect quotes, and drop them if asked. Warn if any is on a date ``used``.

    This comes before resampling, while each quote has close neighbours, and before a conversion
    can spread one bad par yield over the zero curve.
    """
    dropping, curves = arguments.outliers == findings.DROP, read_curves(quotes, None)
    keeping = arguments.outliers == findings.KEEP
    suspects = () if keeping else findings.suspects_in(curves, arguments.units)
    is_used = quotes.index.isin(used)
    if dropping or any(is_used[list(one.rows)].any() for one in suspects):
        for one in findings.diagnostic(suspects, quotes.index, dropping):
            warn_of(one)
            if dropping:
                print(one)
    elif suspects:
        named = findings.in_words(suspects, quotes.index)
        print(f"Some quotes look like mistakes, on dates that are not used: {named}.")
    table = curves.like_given(without(curves.frame, suspects).to_numpy()) if dropping else quotes
    return Screened(table, findings.as_table(suspects, quotes.index))


def real(arguments: Namespace, units: str) -> pd.DataFrame:
    """Return real zero yields. The flags for reading and converting are not of these files."""
    table = _read(arguments.real, arguments.timeout, {})
    curves = read_curves(table, None)
    found = zero.resolved(curves, zero.Overrides(None, None, None, None))
    return _converted(table, curves, found, units)


def to_zero(yields: pd.DataFrame, arguments: Namespace) -> Zeros:
    """Return continuously compounded zero-coupon yields."""
    curves = read_curves(yields, None)
    said = zero.Overrides(arguments.kind, arguments.compounding, None, arguments.day_count)
    found = zero.resolved(curves, said)
    if arguments.stated_coupons and any(one.kind == "par" for one in found):
        coupons = {
            k: arguments.coupons for k, c in zip(yields, found, strict=True) if c.kind == "par"
        }
        found = zero.resolved(curves, said := said._replace(frequency=coupons))
    units, guesses = zero.rate_units(curves, found, arguments.units), []
    options = {**said._asdict(), "units": arguments.units}
    if not any(one.kind or one.compounding for one in found):
        print("Taking these for zero-coupon yields. If they are par yields, add --kind par.")
        options |= {"kind": "zero", "compounding": "continuous"}
    elif guess := zero.assumptions(curves.names, found):
        print(as_flags(guess))
        guesses = [as_flags(guess)]
    table = _converted(yields, curves, found, units)
    if arguments.stated_coupons:
        table.attrs["coupons"] = arguments.coupons
    if sources := dict.fromkeys(one.source for one in found if one.source not in ("", zero.STATED)):
        print(f"Convention: {'; '.join(sources)}. To override it, see --kind in --help.")
    return Zeros(table, units, options, guesses)


def _converted(
    yields: pd.DataFrame, curves: Curves, found: Sequence[Convention], units: str
) -> pd.DataFrame:
    if changed := {
        k: c.completed() for k, c in zip(yields, found, strict=True) if not c.may_be_zero
    }:
        words = convention_attrs.described(list(changed), list(changed.values()))
        print(f"Converted {words} to continuously compounded zero yields.")
    elif all(one.kind and one.compounding for one in found):
        print(f"These are {found[0]}, and need no conversion.")
    table: pd.DataFrame = converted(curves, found, Convention("zero", "continuous"), units)
    return table


def surveys(arguments: Namespace, units: str) -> pd.DataFrame | None:
    """Return the forecasts, in the yields' units."""
    if not arguments.surveys:
        if arguments.survey_series:
            raise ValueError(
                "--survey-series chooses among surveys. Give their files with --surveys."
            )
        return None
    return _forecasts(arguments.surveys, survey_options(arguments), arguments, units)


def survey_options(arguments: Namespace, series: str | None = None) -> dict[str, Any]:
    """Return the keywords of ``read_surveys``, for the series that the flags name by default."""
    named = arguments.survey_series and listed(arguments.survey_series)
    return {"series": series or named, "dayfirst": arguments.dayfirst}


def _forecasts(
    names: Sequence[str], options: dict[str, Any], arguments: Namespace, units: str
) -> pd.DataFrame:
    sources = [_source(name, arguments.timeout, surveys=True) for name in names]
    table = ts.read_surveys(sources, **options)
    return table.assign(
        value=table["value"] * (SCALES[units] / 100 if table.attrs["percent"] else 1)
    )


def say_surveys(table: pd.DataFrame) -> None:
    """Print which forecasts a model is given."""
    first, last = (show_date(date) for date in table["date"].iloc[[0, -1]])
    print(f"Using the surveys {', '.join(table['series'].unique())}.", end=" ")
    print(f"They have {table['date'].nunique()} dates, from {first} to {last}.")


def long_run(arguments: Namespace, units: str) -> float | str | pd.DataFrame | None:
    """Return the model's ``long_run``, in the yields' units."""
    text: str | None = arguments.long_run
    if text is None or text == CURVE:
        return text
    if is_number(text):
        number = parse_numbers([text], decimal_mark([text], ";"))
        return float(number.values[0] * (SCALES[units] / 100 if number.percent[0] else 1))
    if not ("://" in text or Path(text).expanduser().exists()):
        raise ValueError(f'--long-run takes a number, a file or "curve". {text!r} is none of them.')
    table = _forecasts([text], survey_options(arguments, LONG_RUN), arguments, units)
    views = far_views(table)
    print(
        f"Using {len(views)} long-run views ({', '.join(table['series'].unique())}), from "
        f"{views.iloc[0]:.4g} on {show_date(views.index[0])} to {views.iloc[-1]:.4g} on "
        f"{show_date(views.index[-1])}."
    )
    return table


def meetings(arguments: Namespace) -> pd.DatetimeIndex | None:
    """Return the days that ``--meetings`` lists, or those in its file."""
    if not (words := arguments.meetings):
        return None
    if len(words) == 1 and (Path(words[0]).is_file() or re.search(r"\.[a-zA-Z]+$", words[0])):
        days = read_days(words[0], arguments.dayfirst)
    else:
        cells = [one for word in words for one in ([word] if is_date(word) else listed([word]))]
        days = given_days(cells, "--meetings", arguments.dayfirst)
    print(f"Using {len(days)} meetings, from {show_date(days.min())} to {show_date(days.max())}.")
    return days
