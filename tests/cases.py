"""Every model of the contract suite. A new model is tested by adding one line to CASES."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

import statsmodels_termstructure as ts
from tests import independent

LABELS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"]
YEARS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])
NOBS, LATER = 200, 6
# Estimates of means and persistence are only near normal on a long sample.
LONG = 1500

_BY_FACTOR = {
    "mean": {"level": 6, "slope": -2, "curvature": -1, "slope2": 1, "curvature2": 0.5},
    "kappa": {"level": 0.4, "slope": 0.7, "curvature": 1.5, "slope2": 1.0, "curvature2": 2.0},
    "phi": {"level": 0.96, "slope": 0.93, "curvature": 0.85, "slope2": 0.9, "curvature2": 0.8},
    "sigma": {"level": 0.6, "slope": 1.0, "curvature": 2.0, "slope2": 1.2, "curvature2": 1.8},
}
_DECAYS = {"decay": 0.6, "decay.1": 1.5, "decay.2": 0.25}


def nelson_siegel_truth(names):
    """Return plausible parameters, in percent, for any member of the family."""
    discrete = any(name.startswith("phi") for name in names)
    truth = {}
    for at, name in enumerate(names):
        key, *factors = name.split(".")
        if key == "decay":
            truth[name] = _DECAYS[name]
        elif key == "noise":
            truth[name] = 0.02 + 0.005 * (at % 4)
        elif len(set(factors)) == 1:
            truth[name] = _BY_FACTOR[key][factors[0]] * (0.3 if key == "sigma" and discrete else 1)
        else:
            truth[name] = {"phi": 0.02, "kappa": 0.2, "sigma": 0.1}[key] * np.cos(at)
    return pd.Series(truth)


@dataclass(frozen=True, eq=False)
class Case:
    cls: type
    options: dict = field(default_factory=dict)

    def __str__(self):
        return "-".join([self.cls.__name__, *map(str, self.options.values())])

    def model(self, endog=None, **options):
        return self.cls(self.sample() if endog is None else endog, **{**self.options, **options})

    @cache  # noqa: B019
    def _template(self):
        index = pd.period_range("2000-01", periods=30, freq="M")
        return self.model(pd.DataFrame(5 + np.cos(np.arange(330)).reshape(30, -1), index, LABELS))

    def truth(self):
        return nelson_siegel_truth(self._template().param_names)

    def system(self, params, years=YEARS, labels=LABELS):
        free_of_arbitrage = self.cls in (ts.AFNS, ts.AFGNS)
        factors = self._template().state_names
        return independent.nelson_siegel_system(
            params, factors, years, labels, 1 / 12, free_of_arbitrage
        )

    @cache  # noqa: B019
    def _simulated(self, nobs):
        rng = np.random.default_rng(0)
        values = independent.simulate(nobs, *self.system(self.truth()), rng)
        values[rng.random(values.shape) < 0.02] = np.nan
        values[:15, -1] = values[40] = values[60, 2:] = np.nan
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
        return self.model().fit()

    @cache  # noqa: B019
    def fitted_on_a_long_sample(self):
        return self.model(self._simulated(LONG)).fit(self.fitted().params)


CASES = [
    Case(ts.DNS),
    Case(ts.DNS, {"dynamics": "correlated"}),
    Case(ts.DNS, {"dynamics": "correlated", "time": "continuous", "noise": "scalar"}),
    Case(ts.DNSS, {"time": "continuous"}),
    Case(ts.DNSS, {"dynamics": "correlated", "noise": "scalar"}),
    Case(ts.DGNS),
    Case(ts.AFNS),
    Case(ts.AFNS, {"dynamics": "correlated"}),
    Case(ts.AFGNS),
    Case(ts.AFGNS, {"dynamics": "correlated", "noise": "scalar"}),
]
