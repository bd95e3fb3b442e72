"""How often the 95% band of the 10-year term premium holds the true premium."""

import warnings

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from benchmarks.timing import report
from tests import independent
from tests.reference_data import panel

SAMPLES = 200


def coverage(truth, nobs, options):
    """Simulate from results, and fit their model to each sample."""
    curve, rng = truth.loadings().to_numpy(), np.random.default_rng(0)
    dynamics, k = truth.dynamics, truth.model.k_states
    step = dynamics.mean.to_numpy(), dynamics.phi.to_numpy(), truth.filter_results.state_cov[..., 0]
    noise = np.sqrt(truth.filter_results.obs_cov[..., 0].diagonal())
    regressors = np.column_stack([np.ones(truth.nobs), truth.factors])
    premium = np.linalg.lstsq(regressors, truth.term_premium("10Y"), rcond=None)[0]
    shares = []
    for _ in range(SAMPLES):
        states = independent.simulate(nobs, np.zeros(k), np.eye(k), np.full(k, 1e-20), *step, rng)
        values = curve[:, 0] + states @ curve[:, 1:].T + rng.normal(0, noise, (nobs, len(noise)))
        res = truth.apply(pd.DataFrame(values), refit=True, fit_kwargs=options, units="percent")
        lower, upper = res.get_term_premium("10Y").conf_int().to_numpy().T
        true = premium[0] + states @ premium[1:]
        shares.append(np.mean((lower < true) & (true < upper)))
    return np.mean(shares)


def rows():
    yields = panel("fama_bliss_1972_2000")[["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]]
    afns, srb = ts.AFNS(yields, noise="scalar").fit(), ts.SRB(yields, noise="scalar").fit()
    cases = {
        "AFNS": (afns, {}),
        "SRB, two steps": (srb, {"method": "two-step"}),
        "the same with Pope's correction": (srb, {"method": "two-step", "bias_correction": "pope"}),
    }
    for name, (truth, options) in cases.items():
        shares = {f"{n // 12} years": coverage(truth, n, options) for n in (240, 600, 2400)}
        yield {"model": name, **shares}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    report(f"Coverage over {SAMPLES} samples of monthly data", rows())
