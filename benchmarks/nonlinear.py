"""Nonlinear models on real data, beside published shadow rates."""

import pandas as pd

import statsmodels_termstructure as ts
from benchmarks.timing import report, timed
from tests.reference_data import gsw_yields, panel, path

MATURITIES = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]


def with_errors(model, **options):
    results = model.fit(**options)
    results.cov_params()
    return results


def rows():
    published = pd.read_csv(path("published/us_shadow_rates.csv"), index_col=0, parse_dates=True)
    recent = panel("liu_wu_1961_2022").loc["1995":"2021", MATURITIES]
    long, early = (
        gsw_yields([0.25, *range(1, 11)]).resample("ME").last(),
        panel("fama_bliss_1972_2000"),
    )
    bonds = [
        pd.read_csv(path(f"bonds/germany_2009_{name}.csv")) for name in ("quotes", "cashflows")
    ]
    for name, model in {
        "Krippner": ts.ShadowRate(recent),
        "Krippner, unscented": ts.ShadowRate(recent, filter="unscented"),
        "Krippner, three factors": ts.ShadowRate(recent, k_factors=3),
        "Nyholm": ts.ShadowRate(long, kind="srb"),
        "CIR, two factors": ts.CIR(early[MATURITIES], k_factors=2),
        "German bonds": ts.AFNS.from_bonds(*bonds, settlement_days=2),
    }.items():
        seconds, results = timed(lambda model=model: with_errors(model))
        row = {"model": name, "size": model.endog.shape, "seconds": seconds}
        row["converged"] = results.mle_retvals["converged"]
        row["rmse"] = results.fit_errors()["rmse"].mean()
        if isinstance(model, ts.ShadowRate):
            rate = results.shadow_rate.to_period("M")
            row |= {
                "highest 2011-14": rate["2011":"2014"].max(),
                **published.to_period("M").corrwith(rate),
            }
        yield row


if __name__ == "__main__":
    report("Nonlinear models", rows())
