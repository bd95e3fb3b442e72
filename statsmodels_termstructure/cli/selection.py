"""The dates and maturities that the flags choose."""

import re
from argparse import Namespace

import pandas as pd

from statsmodels_termstructure.cli.arguments import listed
from statsmodels_termstructure.cli.flags import PERIODS
from statsmodels_termstructure.cli.inputs import span
from statsmodels_termstructure.data.calendar import infer_calendar
from statsmodels_termstructure.data.maturities import forward_period, parse_maturities, quoted_label

_MONTHLY_FROM = pd.Timedelta(days=5 * 365)


def period(text: str) -> pd.Period:
    """Read a year, quarter, month or day."""
    try:
        if re.fullmatch(r"\d{4}([-/]\d\d?){0,2}|\d{4}-?[Qq]\d|\d{6}|\d{8}", text):
            return pd.Period(re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text))
    except ValueError:
        pass
    raise ValueError(f"Cannot read {text!r} as a date. Write it as YYYY, YYYY-MM or YYYY-MM-DD.")


def within(yields: pd.DataFrame, arguments: Namespace) -> pd.DataFrame:
    """Keep the dates from ``--start`` to ``--end``."""
    start = None if arguments.start is None else period(arguments.start).start_time
    end = None if arguments.end is None else period(arguments.end).end_time
    chosen = yields.loc[start:end]
    if chosen.empty:
        raise ValueError(f"No date lies between --start and --end. The data have {span(yields)}.")
    return chosen


def coarser_frequency(yields: pd.DataFrame, asked: str | None) -> str | None:
    """Return the frequency to estimate at, unless the data have it already."""
    dates = pd.DatetimeIndex(yields.index)
    freq = asked or ("monthly" if dates[-1] - dates[0] > _MONTHLY_FROM else "daily")
    periods = dates.to_period(PERIODS[freq])
    if periods.has_duplicates:
        return freq
    step = infer_calendar(dates).dt or 0
    if asked and step > 1.5 * (periods[0].end_time - periods[0].start_time).total_seconds() / 3e7:
        raise ValueError(f"The data are less frequent than {freq}. Leave out --freq.")
    return None


def _last_highest(scores: pd.DataFrame, freq: str) -> pd.DataFrame:
    """Return, for each period and column, the last date with the highest score."""
    periods = pd.DatetimeIndex(scores.index).to_period(PERIODS[freq])
    return scores.iloc[::-1].groupby(periods[::-1]).idxmax()


def fullest_dates(quotes: pd.DataFrame, freq: str | None) -> pd.Index:
    """Return the last of each period's dates that have the most quotes."""
    if freq is None:
        return quotes.index
    return pd.Index(_last_highest(quotes.count(axis=1).to_frame(), freq)[0].to_numpy())


def last_quoted_dates(quotes: pd.DataFrame, freq: str | None) -> pd.Index:
    """Return the dates that have some maturity's last quote of a period."""
    if freq is None:
        return quotes.index
    return pd.DatetimeIndex(_last_highest(quotes.notna(), freq).to_numpy().ravel()).unique()


def select_dates(chosen: pd.DataFrame, arguments: Namespace) -> pd.DataFrame:
    """Keep one curve for each period."""
    if not (freq := coarser_frequency(chosen, arguments.freq)):
        return chosen
    print(f"Took {freq} data: the last of each period's fullest curves.")
    return chosen[chosen.index.isin(fullest_dates(chosen, freq))]


def forward_periods(asked: list[str] | None) -> list[str]:
    """Return the forward periods among ``--maturities``, which are to show and not to fit."""
    return list(dict.fromkeys(filter(forward_period, listed(asked or ()))))


def select_maturities(yields: pd.DataFrame, asked: list[str] | None) -> pd.DataFrame:
    """Keep the maturities asked for, under the user's labels."""
    if not (spots := [one for one in listed(asked or ()) if not forward_period(one)]):
        return yields.dropna(axis=1, how="all")
    wanted = parse_maturities(spots)
    yields = yields.dropna(axis=1, how="all")
    own = [quoted_label(years) for years in wanted.years]
    if absent := [
        label for label, one in zip(wanted.labels, own, strict=True) if one not in yields
    ]:
        raise ValueError(f"The data have no {', '.join(absent)}: they have {span(yields)}.")
    return yields[own].set_axis([label.strip() for label in wanted.labels], axis=1)
