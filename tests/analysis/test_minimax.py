import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import statsmodels_termstructure as ts


@pytest.fixture
def res(yields):
    yields = yields.copy()
    yields.iloc[4, 1:] = yields.iloc[8, 2] = np.nan
    return ts.Vasicek(yields, k_factors=2, noise="scalar").fit()


@pytest.mark.parametrize("mean", [False, True])
def test_no_other_state_has_a_smaller_worst_error(res, mean):
    found, loadings = res.minimax(mean=mean), res.loadings().to_numpy()
    observed = res.model.data.orig_endog
    worst = (1 - found.yield_curve() / observed).abs().max(axis=1)
    assert_allclose(found.worst_error.dropna(), worst.drop(worst.index[4]), atol=1e-8)
    for row in (0, 8, 50):

        def cost(x, row=row):
            return np.nanmax(
                np.abs(
                    1 - (loadings @ np.r_[1, x[:2]] + mean * x[2]) / observed.iloc[row].to_numpy()
                )
            )

        start = np.r_[res.factors.iloc[row], 0]
        rival = minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-9})
        errors = (1 - found.yield_curve() / observed).abs().iloc[row]
        assert (errors > worst.iloc[row] - 1e-8).sum() > 2 + mean  # as at every minimax fit
        assert worst.iloc[row] < rival.fun + 1e-8


def test_exact_yields_give_back_their_states_and_forecasts(res):
    exact = res.apply(res.yield_curve()).minimax()
    assert_allclose(exact.factors, res.factors, atol=1e-6)
    assert_allclose(exact.forecast(5, "7Y"), res.forecast(5, maturities="7Y"), atol=1e-6)
    assert_allclose(
        res.apply(res.yield_curve() + 0.4).minimax(mean=True).mean_shift, 0.4, atol=1e-6
    )


def test_it_fits_the_worst_yield_better_than_the_kalman_filter(res):
    found = res.minimax()
    table = found.compare()
    assert (
        table.loc[("fit", "minimax"), "worst error"] < table.loc[("fit", "Kalman"), "worst error"]
    )
    assert found.fit_errors("predicted")["rmse"].min() > found.fit_errors()["rmse"].max()
    assert np.isfinite(found.factors).all(axis=None)


def test_errors_are_absolute_near_zero(yields):
    res = ts.DNS((yields - 9) / 20, units="percent").fit(method="two-step")
    relative, absolute = res.minimax(), res.minimax("absolute")
    assert_allclose(50 * relative.worst_error, absolute.worst_error, atol=1e-5)
    with pytest.raises(ValueError, match="mean=False"):
        res.minimax(mean=True)
