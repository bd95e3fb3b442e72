"""The command that fits a zero curve to a file of bonds."""

from argparse import Namespace

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import output
from statsmodels_termstructure.cli.arguments import BOND_OPTIONS, listed
from statsmodels_termstructure.reading.bonds import read_bond_table
from statsmodels_termstructure.reading.dates import is_date, parse_dates
from statsmodels_termstructure.storage import files


def _dates(flag: str, texts: list[str], dayfirst: bool | None) -> pd.DatetimeIndex:
    if not all(map(is_date, texts)) or (dates := parse_dates(texts, dayfirst)).hasnans:
        raise ValueError(f"Cannot read the dates of {flag}. Write them as YYYY-MM-DD.")
    return dates


def run(arguments: Namespace) -> None:
    """Read bonds, fit each date's curve, and print or save its zero yields."""
    if arguments.out:
        output.check_file(arguments.out, arguments.overwrite)
    options = {name: getattr(arguments, name) for name in BOND_OPTIONS}
    if arguments.date:
        options["date"] = _dates("--date", [arguments.date], arguments.dayfirst)[0]
    if arguments.holidays:
        options["holidays"] = _dates("--holidays", listed(arguments.holidays), arguments.dayfirst)
    table = read_bond_table(arguments.file, options["date"], arguments.dayfirst, arguments.timeout)
    curves = ts.fit_bond_curve(table, kind=arguments.shape, frequency=arguments.coupons, **options)
    zeros = curves.yield_curve(arguments.maturities and listed(arguments.maturities))
    zeros = zeros.to_frame().T if isinstance(zeros, pd.Series) else zeros
    errors = pd.Series(100 * np.ravel(curves.resid)).dropna().abs()
    print(f"Fitted {len(errors)} prices. The largest error is {errors.max():.1f} bp in yield.")
    if absent := list(curves.fit_errors().query("rmse.isna()").index):
        print(f"Left out {', '.join(map(str, absent))}.")
    print("Continuously compounded zero-coupon yields (percent):")
    print(zeros.round(2).to_string(max_rows=60))
    if arguments.out:
        files.write(output.as_csv(zeros.rename_axis("date")), arguments.out)
        print(f"Wrote them to {arguments.out}.")
