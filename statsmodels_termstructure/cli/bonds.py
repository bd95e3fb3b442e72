"""The command that fits a zero curve to a file of bonds."""

from argparse import Namespace

import pandas as pd

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import output
from statsmodels_termstructure.cli.arguments import BOND_OPTIONS, listed
from statsmodels_termstructure.reading.bonds import read_bond_table
from statsmodels_termstructure.storage import files


def run(arguments: Namespace) -> None:
    """Read bonds, fit each date's curve, and print or save its zero yields."""
    if arguments.out:
        output.check_file(arguments.out, arguments.overwrite)
    table = read_bond_table(arguments.file, arguments.dayfirst, arguments.timeout)
    options = {name: getattr(arguments, name) for name in BOND_OPTIONS}
    options["holidays"] = arguments.holidays and listed(arguments.holidays)
    curves = ts.fit_bond_curve(table, kind=arguments.shape, frequency=arguments.coupons, **options)
    zeros = curves.yield_curve(arguments.maturities and listed(arguments.maturities))
    zeros = zeros.to_frame().T if isinstance(zeros, pd.Series) else zeros
    errors = curves.fit_errors()["rmse"].dropna()
    print(f"Fitted {len(errors)} bonds, with a typical error of {errors.median():.1f} bp in yield.")
    print("Continuously compounded zero-coupon yields (percent):")
    print(zeros.round(2).to_string(max_rows=60))
    if arguments.out:
        files.write(output.as_csv(zeros.rename_axis("date")), arguments.out)
        print(f"Wrote them to {arguments.out}.")
