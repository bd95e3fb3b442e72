"""Prices against QuantLib's."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from statsmodels_termstructure import pricing

TODAY, DAYS = ql.Date(15, 1, 2021), ql.SimpleDayCounter()
CONTRACTS = [(e, e + t, k) for e in (0.25, 2, 10) for t in (0.5, 5) for k in (0.7, 0.85, 0.98)]


def zero_yields(years):
    return 0.05 - 0.03 * np.exp(-0.3 * years)


@pytest.fixture(scope="module")
def curve():
    ql.Settings.instance().evaluationDate = TODAY
    months = np.arange(361)
    dates = [TODAY + ql.Period(int(m), ql.Months) for m in months]
    discounts = np.exp(-zero_yields(months / 12) * months / 12)
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts.tolist(), DAYS))


def pair(name, curve):
    return {
        "Vasicek": (pricing.Vasicek(0.03, 0.2, 0.05, 0.012), ql.Vasicek(0.03, 0.2, 0.05, 0.012)),
        "negative": (pricing.Vasicek(-0.01, 0.1, 0.0, 0.01), ql.Vasicek(-0.01, 0.1, 0.0, 0.01)),
        "CIR": (pricing.CIR(0.03, 0.3, 0.05, 0.08), ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.08)),
        "HullWhite": (pricing.HullWhite(zero_yields, 0.1, 0.01), ql.HullWhite(curve, 0.1, 0.01)),
        "G2": (
            pricing.HullWhite(zero_yields, [0.6, 0.05], [0.015, 0.01], -0.7),
            ql.G2(curve, 0.6, 0.015, 0.05, 0.01, -0.7),
        ),
    }[name]


@pytest.mark.parametrize("name", ["Vasicek", "negative", "CIR", "HullWhite", "G2"])
def test_bonds_and_their_options(name, curve):
    ours, theirs = pair(name, curve)
    years = [0.25, 1.0, 7.0, 30.0]
    today = curve if name in ("HullWhite", "G2") else theirs
    assert_allclose(ours.discount(years), [today.discount(t) for t in years], atol=1e-9, rtol=0)
    for kind, code in (("call", ql.Option.Call), ("put", ql.Option.Put)):
        expected = [theirs.discountBondOption(code, k, e, m) for e, m, k in CONTRACTS]
        # QuantLib's chi-squared series underflows deep in the money, and gives a call no value.
        exercised = [code * (today.discount(m) - k * today.discount(e)) for e, m, k in CONTRACTS]
        expected = np.maximum(expected, np.maximum(exercised, 0))
        assert_allclose(
            ours.bond_option(*np.transpose(CONTRACTS), kind), expected, atol=1e-9, rtol=0
        )


def test_future_bond_prices(curve):
    ours, theirs = pair("G2", curve)
    paths = ours.simulate(2, 3, rng=0)
    expected = [theirs.discountBond(2.0, 7.0, list(state)) for state in paths.state]
    assert_allclose(paths.bond(7), expected, atol=1e-9, rtol=0)


def index_on(curve, months):
    terms = 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, DAYS, curve
    return ql.IborIndex("rate", ql.Period(months, ql.Months), *terms)


def dates_of(start, end, months):
    days = [TODAY + ql.Period(m, ql.Months) for m in range(12 * start, 12 * end + 1, months)]
    return ql.Schedule(days, ql.NullCalendar(), ql.Unadjusted)


def swaption(curve, expiry, tenor, strike, kind, exercise=None):
    dates, side = dates_of(expiry, expiry + tenor, 12), getattr(ql.Swap, kind.title())
    swap = ql.VanillaSwap(side, 1, dates, strike, DAYS, dates, index_on(curve, 12), 0, DAYS)
    return ql.Swaption(swap, exercise or ql.EuropeanExercise(dates[0]))


@pytest.mark.parametrize("name", ["Vasicek", "CIR", "HullWhite", "G2"])
@pytest.mark.parametrize("kind", ["payer", "receiver"])
def test_swaptions(name, kind, curve):
    ours, theirs = pair(name, curve)
    dates = [TODAY + ql.Period(year, ql.Years) for year in range(31)]
    own = ql.YieldTermStructureHandle(
        ql.DiscountCurve(dates, ours.discount(range(31)).tolist(), DAYS)
    )
    engine = (
        ql.G2SwaptionEngine(theirs, 8, 400)
        if name == "G2"
        else ql.JamshidianSwaptionEngine(theirs, own)
    )
    for terms in [(1, 5, 0.03), (1, 5, 0.05), (5, 10, 0.05), (10, 2, 0.06)]:
        contract = swaption(own, *terms, kind)
        contract.setPricingEngine(engine)
        price = ours.swaption(*terms, kind)
        assert price == pytest.approx(contract.NPV(), abs=1e-6)
        normal = ql.QuoteHandle(ql.SimpleQuote(ours.swaption_volatility(*terms, kind)))
        contract.setPricingEngine(ql.BachelierSwaptionEngine(own, normal, DAYS))
        assert price == pytest.approx(contract.NPV(), abs=1e-10)


def test_caps_and_floors(curve):
    ours, theirs = pair("HullWhite", curve)
    leg = ql.IborLeg([1.0], dates_of(1, 6, 3), index_on(curve, 3))
    normal = ql.QuoteHandle(ql.SimpleQuote(ours.cap_volatility(1, 6, 0.045)))
    flat = ql.OptionletVolatilityStructureHandle(
        ql.ConstantOptionletVolatility(
            TODAY, ql.NullCalendar(), ql.Unadjusted, normal, DAYS, ql.Normal
        )
    )
    for contract, price in ((ql.Cap(leg, [0.045]), ours.cap), (ql.Floor(leg, [0.045]), ours.floor)):
        for engine in (ql.AnalyticCapFloorEngine(theirs), ql.BachelierCapFloorEngine(curve, flat)):
            contract.setPricingEngine(engine)
            assert price(1, 6, 0.045) == pytest.approx(contract.NPV(), abs=1e-9)


def test_a_bermudan_option_on_a_tree(curve):
    exercise = ql.BermudanExercise(list(dates_of(1, 5, 12)))
    contract = swaption(curve, 1, 5, 0.045, "receiver", exercise)
    contract.setPricingEngine(ql.FdHullWhiteSwaptionEngine(pair("HullWhite", curve)[1], 400, 400))
    tree = pricing.TrinomialTree(zero_yields, 0.1, 0.01)
    price = tree.bond_option(5, 6, 1, exercise=[1, 2, 3, 4], coupon=0.045, frequency=1)
    assert price == pytest.approx(contract.NPV(), rel=3e-3)
