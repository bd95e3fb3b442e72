"""The command's flags. A test holds their choices to the package's own."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NoReturn

from statsmodels_termstructure import __version__

MODELS = (
    "acm afgns afns afsrb cir dgns dns dnss empiricalfactor jsz realnominal shadowrate srb "
    "stochasticvolatility vasicek"
)
DATASETS = ("us-nominal", "us-real", "kim-wright", "euro-aaa")
PERIODS = {"daily": "D", "weekly": "W", "monthly": "M", "quarterly": "Q"}
UNITS = ("years", "months", "weeks", "days", "business days")
OUTLIERS = ("warn", "drop", "keep")
CONVENTIONS = {
    "kind": "zero par bank-discount money-market forward instantaneous-forward discount",
    "compounding": "continuous simple annual semiannual quarterly monthly",
    "day-count": "act/360 act/365 act/act 30/360 business/252",
}
#: Abbreviations that a release took, and that later flags would make ambiguous.
_ABBREVIATIONS = {"--lo": "--lower-bound", "--me": "--method", "--ou": "--out"}


def spelled_out(words: Sequence[str]) -> list[str]:
    """Return a command line without those abbreviations."""
    parts = (word.partition("=") for word in words)
    return [_ABBREVIATIONS.get(flag, flag) + sign + value for flag, sign, value in parts]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"termstructure: error: {message}. See {self.prog} --help.\n")


class _Stated(argparse.Action):
    """Stores a flag's value, and that the user gave it."""

    def __call__(
        self, parser: object, namespace: object, values: object, flag: object = None
    ) -> None:
        setattr(namespace, self.dest, values)
        setattr(namespace, f"stated_{self.dest}", True)


def _by_column(choices: Sequence[str], text: str) -> str | dict[str, str]:
    pairs = [part.strip().rpartition("=") for part in text.split(",")]
    if not all(value in choices and (column or len(pairs) == 1) for column, _, value in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(choices)}")
    return {column: value for column, _, value in pairs} if "=" in text else pairs[0][2]


def _whole(least: int, text: str) -> int:
    if not (text.isdigit() and least <= int(text) <= 100_000):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to 100000")
    return int(text)


def _workers(text: str) -> int:
    return -1 if text == "-1" else _whole(1, text)


def _number_or(words: Sequence[str], text: str) -> float | str:
    try:
        return text if text in words else float(text)
    except ValueError:
        quoted = " nor ".join(f'"{word}"' for word in words)
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor {quoted}") from None


def _add_data(command: argparse.ArgumentParser, maturities: str) -> None:
    names = ", ".join(DATASETS)
    about = f"a path, folder or URL, or several; or current data to download: {names}"
    command.add_argument("files", nargs="+", metavar="FILE", help=about)

    add = command.add_argument_group("the sample").add_argument
    add("--freq", choices=list(PERIODS), help="default: monthly, if the data span five years")
    add("--start", metavar="DATE", help="such as 1990, 1990-06 or 1990-06-30")
    add("--end", metavar="DATE")
    add("--maturities", nargs="+", metavar="M", help=maturities)
    add("--units", choices=["percent", "decimal", "bp"])
    add(
        "--outliers",
        choices=OUTLIERS,
        help="name suspect quotes, treat them as gaps, or look for none; default: warn",
    )

    about = "Each overrides the file. Give one value, or pairs such as 3M=bank-discount,2Y=par."
    add = command.add_argument_group("what the rates are", about).add_argument
    for name, words in CONVENTIONS.items():
        choices = words.split()
        add(f"--{name}", type=partial(_by_column, choices), metavar="X", help=", ".join(choices))
    add(
        "--coupons",
        type=lambda text: int(text) if text.isdigit() else text,
        choices=[1, 2, 4, 12, "continuous"],
        default=2,
        action=_Stated,
        help="a year, of all par yields; default: the publisher's, or else 2",
    )
    command.set_defaults(stated_coupons=False)


def _add_model(command: argparse.ArgumentParser, default: str) -> None:
    add = command.add_argument_group("the model").add_argument
    add("--model", type=str.lower, choices=MODELS.split(), help=f"default: {default}")
    add("--k-factors", type=int, metavar="K")
    add(
        "--lower-bound",
        type=partial(_number_or, ("running", "estimate")),
        metavar="RATE",
        help='of shadowrate, or "running" or "estimate"',
    )
    add("--shift", type=float, metavar="RATE", help="how far below zero cir can go")
    add(
        "--risk-price",
        choices=["constant", "affine", "completely-affine", "essentially-affine"],
        help="the first two for afns, jsz and vasicek, and the others for stochasticvolatility",
    )
    add("--short-rate", metavar="M", help="a yield that vasicek observes without error")
    # --time is short for --timeout.
    add(
        "--discrete",
        action="store_const",
        const="discrete",
        dest="time",
        help="of dns, vasicek or cir",
    )
    add("--order", type=int, metavar="P", help="the lags of a model in discrete time")
    add("--real", nargs="+", metavar="FILE", help="real yields, or us-real, for breakevens")
    add("--real-maturities", nargs="+", metavar="M", help="default: 5Y, 7Y, 10Y and so on")
    add("--liquidity", action="store_true", default=None, help="add that factor to real yields")
    add("--dynamics", choices=["independent", "correlated"])
    add("--noise", choices=["diagonal", "scalar"], help="default: scalar beyond 40 maturities")
    add("--persistent-noise", action="store_true", default=None, help="let fit errors persist")
    add(
        "--long-run",
        metavar="VIEW",
        help='your neutral short rate, such as 2.5; a file of views by date; or "curve"',
    )
    add("--long-run-noise", type=float, metavar="RATE", help="how far off that view may be")
    add(
        "--surveys",
        nargs="+",
        metavar="FILE",
        help="forecasts that anchor the expectations, or spf to download them",
    )
    add("--survey-series", nargs="+", metavar="NAME", help="those to keep, such as TBILL4 BILL10")
    add(
        "--shrinkage",
        type=partial(_number_or, ("auto",)),
        metavar="YEARS",
        help='the worth of the prior on the dynamics, or "auto"',
    )
    add("--bias-correction", choices=["bootstrap", "pope"])
    add("--method", choices=["mle", "two-step"])
    add("--peak", choices=["credible", "highest"], help="default: credible")


def _add_fit_output(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the output").add_argument
    add("--forecast", type=partial(_whole, 0), default=12, metavar="N", help="periods; default: 12")
    add(
        "--bootstrap",
        type=partial(_whole, 2),
        metavar="DRAWS",
        help="add bands from so many refits to --out",
    )
    add("--real-time", metavar="DATE", help="add the premium as estimated on each date since")
    add("--n-jobs", type=_workers, default=1, metavar="N", help="workers for those two; default: 1")
    add("--out", type=Path, metavar="DIR", help="a folder for tables, plots and the saved results")
    add("--overwrite", action="store_true", help="replace files of the same names there")


def _add_report_output(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the report").add_argument
    add(
        "--out", type=Path, default=Path("report.html"), metavar="FILE", help="default: report.html"
    )
    add("--title", help="default: the market's name, if the file tells it")
    add("--meetings", nargs="+", metavar="DATE", help="the central bank's, or a file of them")
    add("--policy-rate", type=float, metavar="RATE", help="its rate today")
    add("--save", type=Path, metavar="FILE", help="also write the fit, as JSON")
    add(
        "--update",
        type=Path,
        metavar="FILE",
        help="a saved fit, or an earlier report, to add new dates to without estimating again",
    )
    add("--overwrite", action="store_true", help="replace the files of --out and --save")


def _add_simulation(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the simulation").add_argument
    add("--years", type=float, default=10, help="default: 10")
    add("--paths", type=int, default=1000, metavar="N", help="default: 1000")
    add("--floor", type=float, metavar="RATE", help="a lower bound on the short rate")
    add("--seed", type=int, metavar="N", help="default: a new one, which is printed")
    add("--fit-maturities", nargs="+", metavar="M", help="default: a report's, or longer if needed")
    add("--update", type=Path, metavar="FILE", help="a saved fit, to spare estimating again")
    add("--shocks", choices=["gaussian", "bootstrap"], default="gaussian")
    add("--format", choices=["csv", "parquet"], default="csv", help="of the paths; default: csv")
    add("--out", type=Path, required=True, metavar="DIR", help="a folder for the files")
    add("--overwrite", action="store_true", help="replace files of the same names there")


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading an ambiguous file").add_argument
    add(
        "--columns", nargs="+", metavar="NAME", help="names, NAME=MATURITY, or a regular expression"
    )
    add("--sheet")
    add("--measure", choices=["nominal", "real", "breakeven"])
    add("--dayfirst", action=argparse.BooleanOptionalAction)
    add("--date-format", metavar="FORMAT")
    add("--maturity-unit", choices=list(UNITS))
    add("--decimal", choices=[".", ","], metavar="MARK")
    add("--missing", nargs="+", metavar="MARK")
    add("--encoding")
    add("--timeout", type=float, metavar="SECONDS")


def _add_bonds(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="with coupon, maturity, and clean_price or dirty_price")
    add("--date", help="of undated prices, or the one to fit among many, as YYYY-MM-DD")
    shapes = ["nelson-siegel", "svensson", "spline", "exponential-polynomial"]
    add("--shape", choices=shapes, default=shapes[0], help=f"default: {shapes[0]}")
    add("--maturities", nargs="+", metavar="M", help="those to show, such as 2Y,10Y")
    about = "name the bonds that lie off the others' curve, leave them out, or look for none"
    add("--outliers", choices=OUTLIERS, default="warn", help=about)
    add("--out", type=Path, metavar="FILE", help="write the zero yields as CSV")
    add("--overwrite", action="store_true", help="replace that file")
    add("--dayfirst", action=argparse.BooleanOptionalAction)
    add("--timeout", type=float, default=30.0, metavar="SECONDS")
    add = command.add_argument_group("the bonds' terms").add_argument
    days = partial(_whole, 0)
    add("--settlement-days", type=days, default=0, metavar="N", help="business days; default: 0")
    add("--ex-dividend-days", type=days, default=0, metavar="N", help="7 for gilts; default: 0")
    add("--coupons", type=int, metavar="N", help="a year; default: 2")
    add("--day-count", metavar="NAME", help="default: act/act")
    add("--equal-coupons", action="store_true", default=None, help="whatever a period's days")
    add("--holidays", nargs="+", metavar="DATE", help="weekdays that are no business days")


def parser() -> argparse.ArgumentParser:
    """Build the parser."""
    top = _Parser(prog="termstructure", description="Without a command, fit sample data.")
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command")
    about = "Read yields from a file, fit a model, and print its summary and forecast."
    fit = commands.add_parser("fit", help=about, description=about)
    about = "Read yields from a file, and write a page on the curve, its premia and forecasts."
    report = commands.add_parser("report", help=about, description=about)
    recommended = "jsz with scalar, persistent noise and --shrinkage auto"
    about = "Read yields or a saved fit, and write simulated paths, their quantiles and a chart."
    simulate = commands.add_parser("simulate", help=about, description=about)
    kept = "those to keep, such as 3M,2Y,10Y, and forward periods to show, such as 5Y5Y"
    for command, maturities, model, add_output in (
        (fit, kept, "afns", _add_fit_output),
        (report, kept, recommended, _add_report_output),
        (simulate, "the rates to simulate, such as 3M,par.10Y", recommended, _add_simulation),
    ):
        _add_data(command, maturities)
        _add_model(command, model)
        add_output(command)
        _add_reading(command)
    about = "Read bonds' terms and prices from a file, and print the zero curve that fits them."
    _add_bonds(commands.add_parser("bonds", help=about, description=about))
    fit.set_defaults(model="afns", peak="credible")
    return top
