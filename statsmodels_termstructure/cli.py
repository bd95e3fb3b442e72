"""The command line."""

import argparse
from collections.abc import Sequence

from statsmodels_termstructure import AFNS, __version__, datasets


def main(argv: Sequence[str] | None = None) -> int:
    """Fit AFNS to the sample data, and print the summary and a forecast."""
    parser = argparse.ArgumentParser(prog="termstructure", description=main.__doc__)
    parser.add_argument("--version", action="version", version=__version__)
    parser.parse_args(argv)

    results = AFNS(datasets.load_mcculloch_kwon()).fit()
    print("US zero-coupon yields from McCulloch and Kwon (1993)\n")
    print(results.summary())
    print("\nForecast, in percent:")
    print(results.forecast(12).round(2).to_string())
    return 0
