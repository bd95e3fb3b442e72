"""Every model of the contract suite. A new model is tested by adding one line to CASES."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
import pytest

import statsmodels_termstructure as ts
from tests import independent, independent_affine

LABELS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"]
YEARS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])
NOBS, LATER = 200, 6
# Estimates of means and persistence are only near normal on a long sample.
LONG = 1500

_SYSTEMS = {
    ts.Vasicek: independent_affine.vasicek,
    ts.SRB: independent_affine.short_rate_based,
    ts.AFSRB: independent_affine.short_rate_based,
    ts.JSZ: independent_affine.jsz,
    ts.ACM: independent_affine.acm,
    ts.EmpiricalFactor: independent_affine.empirical,
}
# By the factor's place, in percent and years.
_BY_FACTOR = {
    "mean": [6, -2, -1, 1, 0.5],
    "kappa": [0.4, 0.7, 1.5, 1.0, 2.0],
    "sigma": [0.6, 1.0, 2.0, 1.2, 1.8],
    "premium": [-0.3, 0.2, -0.1],
    "speed": [1.6, 0.5, 0.1],
}
_ALONE = {"decay": 0.6, "decay.1": 1.5, "decay.2": 0.25, "k_inf": 0.02}


def every_day(monthly):
    """Return business days on straight lines between the months' last ones."""
    ends = monthly.set_axis(monthly.index.map(pd.offsets.BDay().rollback))
    return ends.reindex(pd.bdate_range(ends.index[0], ends.index[-1])).interpolate()


def plausible_params(model):
    """Return parameters, in percent, for any model that has no loadings from the data."""
    names, truth = model.param_names, {}
    discrete = any(name.startswith("phi") for name in names)
    tied = any(name.startswith("premium") for name in names)
    for at, name in enumerate(names):
        key, *factors = name.split(".")
        if key == "mean" and factors[0] in ("short_rate", *LABELS):
            truth[name] = 5.0
        elif name in _ALONE or key == "noise":
            truth[name] = _ALONE.get(name, 0.02 + 0.005 * (at % 4))
        elif len(set(factors)) == 2:
            truth[name] = {"phi": 0.02, "kappa": 0.2, "sigma": 0.1}[key] * np.cos(at)
        else:
            place = (
                -int(factors[0]) if factors[0].isdigit() else model.state_names.index(factors[0])
            )
            speed = key.endswith("_q") or (tied and key in ("phi", "kappa"))
            value = _BY_FACTOR["speed" if speed else key.replace("phi", "kappa")][place]
            value *= 0.3 if key == "sigma" and discrete else 1
            truth[name] = np.exp(-value / 12) if key.startswith("phi") else value
    return pd.Series(truth)


@dataclass(frozen=True, eq=False)
class Case:
    cls: type
    options: dict = field(default_factory=dict)
    method: str | None = None
    # The model that makes the data, if this one takes its factors from them.
    source: "Case | None" = None

    def __str__(self):
        options = [v if isinstance(v, str) else k for k, v in self.options.items()]
        return "-".join([self.cls.__name__, *options, *[self.method] * bool(self.method)])

    def model(self, endog=None, **options):
        return self.cls(self.sample() if endog is None else endog, **{**self.options, **options})

    @cache  # noqa: B019
    def _template(self):
        if self.source:
            return self.model()
        index = pd.period_range("2000-01", periods=30, freq="M")
        return self.model(pd.DataFrame(5 + np.cos(np.arange(330)).reshape(30, -1), index, LABELS))

    def truth(self):
        if self.source:
            return self._template().fit(method="two-step").params
        return plausible_params(self._template())

    def system(self, params, years=YEARS, labels=LABELS):
        model = self._template()
        if self.cls in _SYSTEMS:
            return _SYSTEMS[self.cls](model, params, years, labels)
        free_of_arbitrage = self.cls in (ts.AFNS, ts.AFGNS)
        return independent.nelson_siegel_system(
            params, model.state_names, years, labels, 1 / 12, free_of_arbitrage
        )

    def next_state(self, res):
        """Return the mean and covariance of the state after the sample."""
        *_, mean, transition, cov = system = self.system(res.params)
        if self.method == "two-step":
            return mean + transition @ (res.factors.to_numpy()[-1] - mean), cov
        return independent.kalman_filter(self.sample(), *system)[1:]

    @cache  # noqa: B019
    def _simulated(self, nobs):
        if self.source:
            return self.source._simulated(nobs)
        rng = np.random.default_rng(0)
        values = independent.simulate(nobs, *self.system(self.truth()), rng)
        values[: NOBS - 1][rng.random((NOBS - 1, len(YEARS))) < 0.02] = np.nan
        values[:15, -1] = values[40] = values[60, 2:] = values[NOBS + 3, 4] = np.nan
        # Last trading days, which carry no freq.
        dates = pd.date_range("2000-01-01", periods=len(values), freq="BME").to_numpy()
        return pd.DataFrame(values, pd.DatetimeIndex(dates, name="date"), LABELS)

    def everything(self):
        return self._simulated(NOBS + LATER).copy()

    def sample(self):
        return self.everything().iloc[:NOBS]

    def later(self):
        return self.everything().iloc[NOBS:]

    @cache  # noqa: B019
    def fitted(self):
        return self.model().fit(method=self.method)

    @cache  # noqa: B019
    def fitted_on_a_long_sample(self):
        return self.fitted().apply(self._simulated(LONG), refit=True, outliers="keep")


_WEIGHTS = np.array([np.ones(11) / 11, np.linspace(-1, 1, 11), np.cos(np.linspace(0, 6, 11))])
_SMOOTH = Case(ts.Vasicek, {"k_factors": 3, "noise": "scalar"})

CASES = [
    Case(ts.DNS),
    Case(ts.DNS, {"dynamics": "correlated"}),
    Case(ts.DNS, {"dynamics": "correlated", "time": "continuous", "noise": "scalar"}),
    Case(ts.DNS, {"dynamics": "correlated"}, "two-step"),
    Case(ts.DNSS, {"time": "continuous"}),
    Case(ts.DNSS, {"dynamics": "correlated", "noise": "scalar"}),
    Case(ts.DGNS),
    Case(ts.AFNS),
    Case(ts.AFNS, {"dynamics": "correlated"}),
    Case(ts.AFGNS),
    Case(ts.AFGNS, {"dynamics": "correlated", "noise": "scalar"}),
    Case(ts.Vasicek),
    Case(ts.Vasicek, {"k_factors": 3}),
    Case(ts.Vasicek, {"k_factors": 2, "time": "discrete", "dynamics": "independent"}),
    Case(ts.Vasicek, {"k_factors": 2, "risk_price": "affine", "noise": "scalar"}),
    Case(ts.SRB, {"k_factors": 4}),
    Case(ts.AFSRB),
    Case(ts.JSZ, {"portfolios": ["6M", "2Y", "10Y"]}),
    Case(ts.JSZ, {"portfolios": _WEIGHTS, "dynamics": "correlated"}),
    Case(ts.JSZ, {"exact": False, "noise": "scalar"}, source=_SMOOTH),
    Case(ts.ACM, {"k_factors": 3}, "two-step", _SMOOTH),
    Case(ts.EmpiricalFactor, source=_SMOOTH),
    Case(ts.EmpiricalFactor, {"factors": "short_rate_term_premium"}, "two-step", _SMOOTH),
]


def cases(chosen):
    """Run a test on the chosen cases, each in the worker that has its fit."""

    def marks(case):
        slow = case.cls in (ts.DNSS, ts.AFGNS) and case.options.get("dynamics") == "correlated"
        return [pytest.mark.xdist_group(str(case))] + [pytest.mark.slow] * slow

    params = [pytest.param(case, marks=marks(case)) for case in CASES if chosen(case)]
    return pytest.mark.parametrize("case", params, ids=str)


every_case = cases(lambda case: True)

# On ten years or so, a square-root level can have its mean anywhere.
may_drift = pytest.mark.filterwarnings("ignore:The estimate drifts")
NONLINEAR = {
    "CIR": (ts.CIR, {"k_factors": 2}),
    "discrete CIR": (ts.CIR, {"k_factors": 2, "time": "discrete"}),
    "krippner": (ts.ShadowRate, {"lower_bound": 5.25, "dynamics": "independent"}),
    "srb": (ts.ShadowRate, {"kind": "srb", "lower_bound": 4}),
    "volatility": (ts.StochasticVolatility, {}),
}
