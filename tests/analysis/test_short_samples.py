"""A sample that is too short for a horizon gives a warning, and no narrow band."""

import io
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import SpecificationWarning

import statsmodels_termstructure as ts
from statsmodels_termstructure.cli import main
from tests.marks import may_fit_poorly
from tests.reference_data import path

pytestmark = pytest.mark.xdist_group("short")


def too_short():
    return pytest.warns(SpecificationWarning, match="spans 2.5 years: too short")


@pytest.fixture(scope="module")
def whole():
    return ts.datasets.load_mcculloch_kwon().loc["1975":, ["3M", "1Y", "3Y", "5Y", "10Y"]]


@pytest.fixture(scope="module")
def res(whole):
    return ts.AFNS(whole.iloc[-30:], noise="scalar").fit()


@pytest.mark.parametrize(
    ("call", "near", "far"),
    [
        (lambda res, m: res.term_premium(m), 5, 5.5),
        (lambda res, m: res.expectations(m), 5, 5.5),
        (lambda res, m: res.get_term_premium(m), 5, 5.5),
        (lambda res, m: res.plot_term_premium(m), 5, 5.5),
        (lambda res, m: res.rotate("pca").term_premium(m), 5, 5.5),
        (lambda res, m: res.forecast(1, maturities=f"term_premium.{m}Y"), 5, 6),
        (lambda res, n: res.forecast(n), 30, 31),
        (lambda res, n: res.scenario({"3M": 5.0}, n), 30, 31),
        (lambda res, n: res.simulate_curves(n, 2), 30, 31),
        (lambda res, n: res.simulate(n, anchor="end"), 30, 31),
        (lambda res, n: res.simulate_returns(n, 2, "10Y"), 30, 31),
        (lambda res, n: res.expected_excess_returns("10Y", n), 30, 31),
        (lambda res, n: res.minimax().forecast(n), 30, 31),
    ],
)
def test_horizons_beyond_the_sample_warn(res, call, near, far):
    call(res, near)
    with too_short():
        call(res, far)


@pytest.mark.parametrize(
    "fit",
    [
        lambda y: ts.SRB(y).fit(method="two-step", bias_correction="pope"),
        lambda y: ts.CIR(y, noise="scalar").fit(peak="highest"),
        lambda y: ts.ShadowRate(y, kind="srb").fit(bias_correction="pope"),
        lambda y: ts.Vasicek(y).fit(method="two-step", volatility="garch"),
    ],
)
@may_fit_poorly
def test_every_kind_of_results_warns(whole, fit):
    res = fit(whole.iloc[-30:])
    assert "too short" in " ".join(str(res.summary()).split())
    for call in (res.term_premium, res.expectations, lambda: res.forecast(31)):
        with too_short():
            call()


@may_fit_poorly
def test_garch_is_not_told_to_hold_parameters(whole):
    res = ts.Vasicek(whole.iloc[-30:]).fit(method="two-step", volatility="garch")
    with pytest.warns(UserWarning, match=r"Fit a longer sample\.$"):
        res.term_premium()


def test_bands_grow_as_a_random_walks_do(res):
    volatility = res.volatility_curve("10Y").item()
    with too_short():
        assert res.get_term_premium("10Y").se_mean.min() > 0.9 * volatility * np.sqrt(5 / 3)
    with too_short():
        found = res.get_forecast(150, maturities=["10Y"])
    plain = res.model.smooth(res.params).get_forecast(150, maturities=["10Y"])
    assert_allclose(found.predicted_mean, plain.predicted_mean)
    added = (found.var_pred_mean - plain.var_pred_mean).ravel()
    assert_allclose(added[:30], 0, atol=1e-12)
    assert added[-1] == pytest.approx(10 * volatility**2, rel=0.2)


def test_the_sample_of_the_estimate_counts_and_not_the_data_at_hand(res, whole):
    with too_short():
        res.apply(whole).term_premium("10Y")
    longer = res.apply(whole, refit=True)
    alone, within = (one.term_premium("10Y").iloc[-1] for one in (longer.apply(whole[-3:]), longer))
    assert alone == pytest.approx(within, abs=0.05)
    assert "too short" not in str(longer.summary())
    views = longer.params.filter(regex="^(mean|kappa)")
    held = res.model.fit_constrained(views.to_dict()).term_premium("10Y")
    assert_allclose(held, longer.term_premium("10Y").loc[held.index], atol=0.3)


def test_saved_results_warn_too(res, whole):
    for saved, absent in ((res.apply(whole), ()), (res, ("short_sample",))):
        saved.to_json(buffer := io.StringIO())
        record = {k: v for k, v in json.loads(buffer.getvalue()).items() if k not in absent}
        with too_short():
            ts.read_json(io.StringIO(json.dumps(record))).term_premium("10Y")


@pytest.mark.slow
def test_half_a_year_of_treasury_yields(tmp_path, capsys):
    command = ["fit", str(path("downloads/treasury_2024.csv"))]
    for options in ([], ["--out", str(tmp_path)]):
        assert main(command + options) == 0
        printed, warned = capsys.readouterr()
        assert "Caution (short_sample): The sample spans 0.48 years" in printed
        assert warned.count("too short") == 1
    with pytest.warns(SpecificationWarning):
        band = ts.read_json(tmp_path / "results.json").get_term_premium("10Y").conf_int()
    assert band.iloc[-1, 0] < 0.32 < band.iloc[-1, 1]  # Kim and Wright's estimate
