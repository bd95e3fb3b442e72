"""Daily Svensson curves against the PyPI package nelson-siegel-svensson."""

import os
import warnings
from contextlib import contextmanager

import numpy as np
from nelson_siegel_svensson.calibrate import calibrate_nss_ols

import statsmodels_termstructure as ts
from benchmarks.panels import daily
from benchmarks.timing import report, timed
from statsmodels_termstructure.curves.decays import APART, decay_range
from statsmodels_termstructure.data.maturities import parse_maturities
from tests.reference_data import panel, path


@contextmanager
def _quiet():
    """Hide what LAPACK prints when the peer's decays overflow."""
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)


def peer(years, curve):
    """Return the error in basis points, and the decays."""
    try:
        fitted = calibrate_nss_ols(years, curve)[0]
    except np.linalg.LinAlgError:
        return np.nan, np.nan, np.nan
    return 100 * np.sqrt(np.mean((fitted(years) - curve) ** 2)), 1 / fitted.tau1, 1 / fitted.tau2


def compare(name, yields):
    years = parse_maturities(yields.columns).years
    seconds, ours = timed(lambda: ts.fit_curve(yields, "svensson", method="least-squares"), 3)
    restrained = timed(lambda: ts.fit_curve(yields, "svensson"), 3)[0]
    with _quiet():
        slow, theirs = timed(
            lambda: np.array([peer(years.copy(), row) for row in yields.to_numpy()])
        )
        low, high = decay_range(years)
        apart = np.abs(np.log(theirs[:, 1] / theirs[:, 2])) > APART
    admissible = apart & ((theirs[:, 1:] > low) & (theirs[:, 1:] < high)).all(1)
    excess = (ours.rmse.to_numpy() - theirs[:, 0])[admissible]
    return {
        "data": name,
        "seconds": seconds,
        "its seconds": slow,
        "speed-up": slow / seconds,
        "restrained speed-up": slow / restrained,
        "admissible": admissible.sum(),
        "worse by 0.001 bp": (excess > 1e-3).sum(),
        "better by 0.1 bp": (excess < -0.1).sum(),
    }


def rows():
    treasury = ts.read_yields(path("downloads/FRB_H15.csv")).loc[:, "3M":"10Y"].dropna()
    yield compare("US Treasury, 8000 x 8", ts.par_to_zero(treasury.iloc[-8000:]))
    japan = ts.read_yields(path("downloads/jgbcme_all.csv")).loc[:, :"20Y"].dropna()
    yield compare("Japan, 8000 x 12", japan.iloc[-8000:])
    yield compare("GSW, 8000 x 20", daily().iloc[-8000:])


def hidden(name, yields):
    """Hide each interior maturity in turn, and compare the errors there with Nelson-Siegel's."""

    def errors(*args, **options):
        misses = [
            ts.fit_curve(yields.drop(columns=label), *args, units="percent", **options).yield_curve(
                label
            )
            - yields[label]
            for label in yields.columns[1:-1]
        ]
        return 100 * np.sqrt(np.mean(np.square(misses), axis=1))

    simple, row = errors(), {"data": name}
    for method in ("restrained", "least-squares"):
        excess = errors("svensson", method=method) - simple
        row |= {f"{method}, mean": excess.mean(), f"{method}, worst": excess.max()}
    return row


def month_ends(name):
    yields = ts.read_yields(path(f"downloads/{name}"))
    return (
        (ts.par_to_zero(yields) if yields.attrs["kind"] == "par" else yields).resample("ME").last()
    )


def hidden_rows():
    usual = ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y"]
    yield hidden("US Treasury, 2Y to 30Y", month_ends("FRB_H15.csv").loc["1990":, "2Y":].dropna())
    yield hidden("Fama-Bliss, 8 maturities", panel("fama_bliss_1987_2002").iloc[:, ::2])
    yield hidden("Japan, 1Y to 20Y", month_ends("jgbcme_all.csv")[usual].dropna())
    yield hidden("UK, 1Y to 20Y", panel("uk_boe_nominal_month_end")[usual].dropna())


if __name__ == "__main__":
    report("Error at a hidden maturity over Nelson-Siegel's, in bp", hidden_rows())
    report("Svensson curves", rows())
