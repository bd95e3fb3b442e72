"""Pricers against simulation, parities, limits and each other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts
from statsmodels_termstructure import pricing
from tests.marks import may_fit_poorly

CURVE = {"3M": 0.03, "1Y": 0.033, "3Y": 0.038, "5Y": 0.041, "10Y": 0.044, "30Y": 0.045}
VARIANCE = 1.5e-4, 1.0, 1e-4, 0.01, 0.4
MODELS = {
    "Merton": pricing.Merton(0.03, 0.002, 0.01),
    "Vasicek": pricing.Vasicek(-0.005, 0.2, 0.01, 0.012),
    "CIR": pricing.CIR(0.03, 0.3, 0.05, 0.08),
    "CIR at zero": pricing.CIR(0.01, 0.1, 0.03, 0.2),
    "CIR 3": pricing.CIR([0.01, 0.02, 0.001], [1, 0.1, 0.4], [0.01, 0.03, 0.002], [0.1, 0.05, 0.1]),
    "CIR++": pricing.CIR(0.03, 0.3, 0.05, 0.08).shifted(-0.004),
    "HoLee": pricing.HoLee(CURVE, 0.008),
    "G3": pricing.HullWhite(CURVE, [1.5, 0.4, 0.02], [0.02, 0.015, 0.008], -0.4),
    "ExtendedCIR": pricing.ExtendedCIR(CURVE, 0.3, 0.08),
    "LongstaffSchwartz": pricing.LongstaffSchwartz(0.04, 3e-4, 0.002, 0.02, 3, 0.3, 0.6, 0.8),
    "FongVasicek": pricing.FongVasicek(0.03, 0.3, 0.04, *VARIANCE),
    "BDFS": pricing.BalduzziDasForesiSundaram(0.03, 0.6, 0.04, 0.1, 0.05, 0.008, *VARIANCE),
    "discrete": pricing.Gaussian([0.02, 0.01], [2e-4, 0], [0.99, 0.9], 0.003, period=1 / 12),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def check_against_simulation(model, paths=20_000):
    """Compare bonds and options with averages that use no closed form as a control."""
    scale = {"decimal": 1, "percent": 100}[model.units]
    forward, rate = model.discount(5) / model.discount(1), model.swap_rate(1, 4) / scale

    def payoff(paths):
        bonds = paths.bond([1.25, 2, 3, 4, 5])
        swap = 1 - bonds[:, -1] - rate * bonds[:, 1:].sum(1)
        caplet = 1 - bonds[:, 0] * (1 + rate / 4)
        return np.maximum(
            np.c_[np.ones(len(swap)), bonds[:, -1], bonds[:, -1] - forward, swap, caplet], 0
        )

    exact = [*model.discount([1, 5]), model.bond_option(1, 5, forward), model.swaption(1, 4)]
    exact.append(model.cap(1, 1.25, rate * scale))
    found = model.monte_carlo(payoff, 1, paths, variance_reduction=False, rng=0)
    assert (np.abs(found.price - exact) < 4 * found.se).all()
    reduced = model.monte_carlo(payoff, 1, paths, rng=1)
    assert (np.abs(reduced.price - exact) < 4 * reduced.se + 1e-9).all()
    assert (reduced.se[2:4] < 0.7 * found.se[2:4]).all()


@pytest.mark.slow
@every_model
def test_closed_forms_agree_with_simulation(model):
    check_against_simulation(model)


@pytest.mark.slow
@every_model
def test_prices_obey_the_bounds_of_no_arbitrage(model):
    """Parity is how puts are priced, so the grid tests them against simulation instead."""
    rng = np.random.default_rng(0)
    for expiry, tenor, rate in zip(
        [0, 0.5, 3], rng.integers(2, 8, 3), rng.uniform(0, 0.07, 3), strict=True
    ):
        end, strikes = expiry + tenor, np.r_[0, np.sort(rng.uniform(0.5, 1.2, 6))]
        slopes = np.diff(model.bond_option(expiry, end, strikes)) / np.diff(strikes)
        assert (np.diff(np.r_[-model.discount(expiry), slopes, 0]) > -1e-7).all()
        # An option on a sum is worth no more than the options on its parts.
        assert model.cap(expiry, end, rate, 1) > model.swaption(expiry, tenor, rate) - 1e-9
        assert (
            model.floor(expiry, end, rate, 1)
            > model.swaption(expiry, tenor, rate, "receiver") - 1e-9
        )
    assert model.bond(7, model.swap_rate(0, 7, 2)) == pytest.approx(1)


@pytest.mark.parametrize("name", ["Merton", "Vasicek", "CIR", "CIR at zero", "CIR 3", "discrete"])
def test_closed_forms_are_cases_of_the_riccati_equations(name):
    model = MODELS[name]
    general = pricing.DuffieKan(model.state, **vars_of(model._process))
    assert_allclose(
        general.discount([0, 0.25, 5, 30]), model.discount([0, 0.25, 5, 30]), rtol=1e-10
    )
    assert_allclose(general.forward_curve([0, 5]), model.forward_curve([0, 5]), atol=1e-8)
    if name != "discrete":
        strikes = model.discount(6) / model.discount(2) * np.array([0.5, 0.9, 1, 1.03, 1.5])
        assert_allclose(
            general.bond_option(2, 6, strikes), model.bond_option(2, 6, strikes), atol=1e-9
        )
        assert general.swaption(2, 4) == pytest.approx(model.swaption(2, 4), abs=1e-9)


def vars_of(process):
    return {name: getattr(process, name) for name in process.__dataclass_fields__}


def test_the_fourier_integral_matches_the_chi_squared_law_near_zero():
    one = MODELS["CIR at zero"]
    halves = pricing.CIR([0.005, 0.005], 0.1, 0.015, 0.2)
    strikes = np.linspace(0.6, 1, 41)
    assert_allclose(halves.bond_option(2, 6, strikes), one.bond_option(2, 6, strikes), atol=1e-10)


def test_the_discrete_recursion_tends_to_continuous_time():
    dt = 1 / 1000
    daily = pricing.DuffieKan(
        0.03, 0.015 * dt, 1 - 0.3 * dt, 0.08 * dt**0.5, alpha=0, beta=1, period=dt
    )
    assert daily.discount(5) == pytest.approx(MODELS["CIR"].discount(5), abs=2e-5)


def test_longstaff_and_schwartzs_formula():
    r, v, alpha, beta, gamma, delta, eta, nu, tau = 0.04, 3e-4, 0.002, 0.02, 3, 0.3, 0.6, 0.8, 7
    phi, psi = np.sqrt(2 * alpha + delta**2), np.sqrt(2 * beta + nu**2)
    first, second = np.expm1(phi * tau), np.expm1(psi * tau)
    a, b = 2 * phi / ((delta + phi) * first + 2 * phi), 2 * psi / ((nu + psi) * second + 2 * psi)
    exponent = (alpha * r - v) * phi * second * b + (v - beta * r) * psi * first * a
    exponent = exponent / (phi * psi * (beta - alpha)) + tau * (
        gamma * (delta + phi) + eta * (nu + psi)
    )
    price = a ** (2 * gamma) * b ** (2 * eta) * np.exp(exponent)
    assert MODELS["LongstaffSchwartz"].discount(tau) == pytest.approx(price, abs=1e-12)


@pytest.mark.parametrize("name", ["CIR at zero", "CIR 3", "ExtendedCIR", "FongVasicek", "BDFS"])
def test_square_root_factors_never_go_negative(name):
    paths = MODELS[name].simulate(3, 2000, steps=36, rng=0)
    assert paths.states[..., MODELS[name]._process.roots].min() >= 0
    assert_allclose(paths.short_rate[:, 0], MODELS[name].yield_curve(0), atol=1e-9)


def test_the_extended_cir_fits_the_curve_with_its_mean():
    model, years = MODELS["ExtendedCIR"], np.array([0.25, 1, 3, 5, 10, 30])
    assert_allclose(model.yield_curve(list(CURVE)), list(CURVE.values()), atol=1e-14)
    assert np.abs(model._shift(years) / years).max() < 5e-5
    again = pricing.ExtendedCIR(MODELS["CIR"], 0.3, 0.08)
    assert again.swaption(2, 5) == pytest.approx(MODELS["CIR"].swaption(2, 5), abs=1e-9)


@pytest.mark.parametrize(
    ("kappa", "price"), [(1e-7, 0.6167242683325149), (1e-8, 0.6167242197654975)]
)
def test_tiny_mean_reversion(kappa, price):
    assert pricing.Vasicek(0.05, kappa, 0.03, 0.01).discount(10) == pytest.approx(price, abs=1e-15)


@pytest.mark.parametrize(
    "model",
    [
        pricing.Vasicek(0.04, 0.2, 0.04, 0),
        pricing.CIR(0.04, 0.2, 0.04, 0),
        pricing.CIR(0.04, 0, 0.04, 0),
        pricing.CIR(0.04, 0.2, 0.04, 1e-9),
        pricing.HullWhite(0.04, [0.1, 1], [0, 0]),
        pricing.FongVasicek(0.04, 0.2, 0.04, 0, 1, 0, 0),
    ],
)
def test_without_volatility_an_option_is_worth_its_exercise(model):
    strikes = np.array([0.8, np.exp(-0.16), 0.9])
    assert_allclose(
        model.bond_option(1, 5, strikes),
        np.maximum(np.exp(-0.2) - strikes * np.exp(-0.04), 0),
        atol=1e-9,
    )
    assert model.swaption(1, 4) == pytest.approx(0, abs=1e-9)
    assert model.monte_carlo(
        lambda paths: 1, 2, 20, variance_reduction=False
    ).price == pytest.approx(np.exp(-0.08))


@every_model
def test_at_expiry_an_option_is_worth_its_exercise(model):
    assert model.bond_option(0, 3, 0.7) == pytest.approx(model.discount(3) - 0.7)
    assert model.bond_option(3, 3, 1.1, "put") == pytest.approx(0.1 * model.discount(3))
    assert model.discount(0) == 1


def test_units_scale_rates_and_leave_prices():
    percent = pricing.CIR(3, 0.3, 5, 0.8, units="percent")
    assert percent.swaption("1Y", "5Y", 4.2) == pytest.approx(MODELS["CIR"].swaption(1, 5, 0.042))
    assert percent.cap_volatility(1, 3, 4) == pytest.approx(
        100 * MODELS["CIR"].cap_volatility(1, 3, 0.04)
    )
    assert_allclose(percent.durations(5, 4), MODELS["CIR"].durations(5, 0.04))


def test_the_hedge_and_durations_are_derivatives():
    def at(state):
        return pricing.Gaussian(
            state, [0.01, 0], [[-0.5, 0.3], [0, -0.1]], [[0.01, 0], [0.004, 0.008]]
        )

    model = at([0.02, 0.01])
    hedge = model.bond_option_hedge(1, 5, 0.86, "put")
    for name, step in zip(model.state.index, 1e-6 * np.eye(2), strict=True):
        up, down = at(model.state + step), at(model.state - step)
        change = up.bond_option(1, 5, 0.86, "put") - down.bond_option(1, 5, 0.86, "put")
        assert change == pytest.approx(
            np.dot(hedge, up.discount([5, 1]) - down.discount([5, 1])), rel=1e-6
        )
        loss = np.log(down.bond(7.2, 0.05) / up.bond(7.2, 0.05)) / 2e-6
        assert model.durations(7.2, 0.05)[name] == pytest.approx(loss)


def test_a_payoff_of_the_path():
    model = MODELS["G3"]

    def cap(paths):
        caplets = [
            np.maximum(1 - 1.02 * paths.bond(paths.times[at] + 0.5, at), 0) for at in range(1, 6)
        ]
        return (np.column_stack(caplets) * paths.discount[:, 1:]).sum(1)

    price, se = model.monte_carlo(cap, 2.5, 40_000, steps=5, discounted=True, rng=0)
    assert abs(price - model.cap(0.5, 3, 0.04, 2)) < 4 * se < 3e-4


def test_hjm_with_exponential_volatilities_is_hull_white():
    volatilities = [
        lambda tenor: 0.015 * np.exp(-0.6 * tenor),
        lambda time, tenor: 0.008 + 0 * time,
    ]
    model, exact = (
        pricing.HJM(CURVE, volatilities),
        pricing.HullWhite(CURVE, [0.6, 0], [0.015, 0.008]),
    )
    price, se = model.monte_carlo(
        lambda paths: np.maximum(paths.bond(7) - 0.8, 0), 2, 40_000, rng=0
    )
    assert abs(price - exact.bond_option(2, 7, 0.8)) < 4 * se
    paths = model.simulate(10, 20_000, rng=0)
    drift = (
        0.015**2 / 0.72 * (np.exp(-3) - np.exp(-9)) * (2 - np.exp(-3) - np.exp(-9)) + 0.008**2 * 100
    )
    forwards = paths.forwards(5)
    assert (
        abs(forwards.mean() - model.forward_curve(15) - drift)
        < 4 * forwards.std() / 141
        < drift / 5
    )


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (lambda m: m.bond_option(5, 2, 0.9), "expire by"),
        (lambda m: m.bond_option(-1, 2, 0.9), "at least 0"),
        (lambda m: m.bond_option(1, 2, -0.9), "at least 0"),
        (lambda m: m.bond_option(1, 2, 95), "face value of 1"),
        (lambda m: m.bond_option(1, 2, np.nan), "finite"),
        (lambda m: m.bond_option(1, 2, 0.9, "payer"), "kind must be"),
        (lambda m: m.swaption(1, 0), "tenor above zero"),
        (lambda m: m.swaption(1, 5, 4.5), "450 percent"),
        (lambda m: m.swaption_volatility(1, 5, 0.0, price=0), "intrinsic"),
        (lambda m: m.cap(2, 2, 0.03), "start before"),
        (lambda m: m.bond(5, 0.03, 0), "frequency"),
        (lambda m: m.discount("2030-01-01"), "Cannot read"),
        (lambda m: m.monte_carlo(lambda paths: paths.times, 1, 100), "row for each path"),
        (lambda m: m.simulate(3).bond(2), "matured"),
        (lambda m: MODELS["discrete"].bond_option(0.1, 2, 0.9), "whole number"),
        (lambda m: pricing.Vasicek(3, 0.1, 4, 1), "units"),
        (lambda m: pricing.Vasicek(0.03, 0.1, 0.04, -1), "sigma"),
        (lambda m: pricing.CIR(-0.01, 0.1, 0.04, 0.1), "must not be negative"),
        (lambda m: pricing.ExtendedCIR(-0.01, 0.1, 0.1), "negative forward"),
        (lambda m: pricing.HullWhite(0.03, [1, 2], [0.1, 0.1], 1.2), "correlation"),
        (lambda m: pricing.LongstaffSchwartz(0.04, 1, 0.002, 0.02, 3, 0.3, 0.6, 0.8), "between"),
        (lambda m: pricing.DuffieKan(0.03, 0, -1, 0.1, alpha=1, beta=1), "could go negative"),
        (
            lambda m: pricing.FongVasicek(0.03, 0.01, 0.03, 1e-4, 0.1, 1e-4, 0.1).discount(50),
            "infinite",
        ),
    ],
)
def test_the_impossible_raises(price, message):
    with pytest.raises(ValueError, match=message):
        price(MODELS["CIR"])


@pytest.mark.parametrize(
    ("cls", "options"),
    [
        (ts.AFNS, {}),
        (ts.Vasicek, {}),
        (ts.AFSRB, {}),
        (ts.JSZ, {}),
        (ts.ACM, {"k_factors": 3}),
        (ts.AFGNS, {}),
    ],
)
@may_fit_poorly
def test_pricers_of_fitted_models(cls, options, yields):
    res = cls(yields, noise="scalar", **options).fit()
    pricer, years = res.pricer(), [0.1, 1, 4.7, 12]
    assert pricer.units == "percent"
    assert_allclose(pricer.discount(years), res.discount_curve(years).iloc[-1], rtol=1e-10)
    check_against_simulation(pricer)
    shifted = res.pricer("1985-06", shift=True)
    assert_allclose(shifted.yield_curve(yields.columns), yields.loc["1985-06-30"], atol=1e-11)
    check_against_simulation(shifted)


def test_macro_variables_do_not_enter_a_price(yields):
    res = ts.AFNS(yields, macro=yields["1Y"].diff(12).rename("change")).fit(method="two-step")
    assert list(res.pricer().state.index) == ["level", "slope", "curvature"]
    assert res.pricer().discount(8) == pytest.approx(res.discount_curve(8).iloc[-1])


def test_a_model_with_arbitrage_names_its_counterpart(yields):
    with pytest.raises(ValueError, match=r"admits arbitrage.*AFSRB"):
        ts.SRB(yields).fit(method="two-step").pricer()
