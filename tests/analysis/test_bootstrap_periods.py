"""Historical shocks from chosen periods."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts

DRAW = {"shocks": "bootstrap", "rng": 0}


@pytest.fixture
def res(yields):
    return ts.DNS(yields, dynamics="correlated").fit(method="two-step")


def shocks_of(res, path):
    """Return the level's shocks along the factors by date."""
    rows = path.to_numpy()
    return (rows[1:] - res.dynamics.constant.to_numpy() - rows[:-1] @ res.dynamics.phi.T)["level"]


def test_blocks_are_the_periods_own(res):
    own = shocks_of(res, res.factors).set_axis(res.factors.index[1:])
    ring = np.r_[own["1982"], own["1988":"1989"]]
    mean = ring.mean()
    blocks = [np.take(ring, at + np.arange(5), mode="wrap") for at in range(len(ring))]
    periods = ["1982", ("1988", "1989")]
    paths = res.simulate_curves(6, 200, list(res.factors), block=6, periods=periods, **DRAW)
    drawn = [shocks_of(res, paths.xs(at, axis=1, level=1)).to_numpy() for at in range(200)]
    gaps = np.abs(np.array(drawn)[:, None] + mean - blocks).max(-1)
    assert gaps.min(1).max() < 1e-5
    assert len(set(gaps.argmin(1))) > 30


def test_wild_years_give_wider_returns_about_the_same_forecast(res):
    wild, calm = (
        res.simulate_curves(3, 20_000, "10Y", block=1, periods=one, **DRAW).iloc[-1]
        for one in (slice(None, "1982"), ("1988", None))
    )
    assert wild.std() > 1.5 * calm.std()
    assert_allclose([wild.mean(), calm.mean()], res.forecast(3)["10Y"].iloc[-1], atol=0.03)
    returns = res.simulate_returns(3, 20_000, "10Y", block=1, periods=("1988", None), **DRAW)
    assert returns["10Y"].std() == pytest.approx(9.75 * calm.std(), rel=0.1)


def test_marks_and_the_whole_sample(res, yields):
    def draws(periods):
        return res.simulate_curves(5, 10, periods=periods, **DRAW)

    late = pd.Series(yields.index.year > 1985, yields.index)
    yearly = pd.Series([0] * 5 + [1] * 5, pd.date_range("1981", periods=10, freq="YS"))
    others = late.tolist(), late.to_frame(), late.index[late], yearly, yearly.to_period()
    for marks in (late, late.to_numpy(), late[late].to_period(), (60, -1), *others):
        assert draws(marks).equals(draws(("1986", "2020")))
    assert draws((None, None)).equals(draws(None))


def test_scattered_dates_give_the_spread_of_all(res):
    whole, half = (
        res.simulate_curves(12, 5000, "10Y", block=11, periods=one, **DRAW).iloc[-1].std()
        for one in (None, np.arange(120) % 2 == 0)
    )
    assert half == pytest.approx(whole, rel=0.3)


def test_blocks_that_are_most_of_the_periods_warn(res):
    with pytest.warns(UserWarning, match="block=4"):
        res.simulate_curves(12, 10, periods=["1983", "1986"], **DRAW)
    res.simulate_curves(12, 10, periods=["1983", "1986"], block=4, **DRAW)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"periods": "2008"}, "no date of the sample"),
        ({"periods": (1983, 1986)}, "as text"),
        ({"periods": "1985"}, "Lower block"),
        ({"periods": "1985-03"}, "more dates"),
        ({"periods": "1985", "shocks": "gaussian"}, "bootstrap"),
        ({"periods": np.arange(120)}, "True or False"),
    ],
)
def test_periods_that_cannot_serve(res, options, words):
    with pytest.raises(ValueError, match=words):
        res.simulate_curves(3, 10, **{**DRAW, **options})
