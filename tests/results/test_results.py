"""Fit errors, plots and the command line."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts


@pytest.fixture
def res(yields):
    return ts.AFNS(yields.to_period("M")).fit()


def test_fit_errors(yields, res):
    errors = yields.to_numpy() - res.yield_curve().to_numpy()
    table = res.fit_errors()
    assert list(table.columns) == ["mean", "std", "rmse", "relative"]
    assert_allclose(table["mean"], 100 * errors.mean(0))
    assert_allclose(table["rmse"], 100 * np.sqrt((errors**2).mean(0)))
    assert_allclose(table["relative"], np.abs(errors / yields).mean())
    assert_allclose(res.fit_errors("predicted")["std"], 100 * res.resid.iloc[1:].std())
    filtered = yields.to_numpy() - res.predict(information_set="filtered").to_numpy()
    assert_allclose(res.fit_errors("filtered")["mean"], 100 * filtered.mean(0), atol=1e-9)
    with pytest.raises(ValueError, match="'smoothed'"):
        res.fit_errors("fitted")


def test_summary_exports(res):
    summary = res.summary(alpha=0.1)
    for text in (summary.as_html(), summary.as_latex(), summary.as_csv()):
        assert "kappa.level" in text
        assert "0.05" in text


def test_plot_factors(res):
    axes = res.plot_factors().axes
    assert [ax.get_title("left") for ax in axes] == ["level", "slope", "curvature"]
    assert_allclose(axes[1].lines[0].get_ydata(), res.factors["slope"])


def test_plot_curve(yields, res):
    fitted, observed = res.plot_curve("1985-06").axes[0].lines
    assert_allclose(observed.get_ydata(), yields.loc["1985-06-30"])
    assert fitted.get_ydata()[-1] == pytest.approx(res.yield_curve("10Y")["1985-06"])
    assert len(res.plot_curve(["1982", 30, -1]).axes[0].lines) == 6
    with pytest.raises(KeyError, match="after the sample"):
        res.plot_curve("2005-01")


def test_plot_loadings(yields, res):
    loadings, intercept = res.plot_loadings().axes
    assert_allclose(
        [line.get_ydata()[-1] for line in loadings.lines], res.loadings("10Y").iloc[0, 1:]
    )
    assert intercept.lines[0].get_ydata()[-1] == pytest.approx(res.loadings()["const"]["10Y"])
    assert len(ts.DNS(yields).fit().plot_loadings().axes) == 1


def test_plot_forecast(yields, res):
    observed, new = res.plot_forecast(6, ["10Y", 7]).axes
    assert observed.lines[0].get_ydata()[-1] == yields["10Y"].iloc[-1]
    assert_allclose(new.lines[1].get_ydata(), res.forecast(6, maturities=7))


@pytest.mark.parametrize("name", ["factors", "curve", "loadings", "forecast"])
def test_plots_draw_in_a_given_figure(res, name):
    figure = Figure()
    assert getattr(res, f"plot_{name}")(fig=figure) is figure
    assert figure.axes


def run_python(*args, cwd=None):
    command = [sys.executable, "-W", "error::UserWarning", *args]
    return subprocess.run(command, capture_output=True, text=True, check=True, cwd=cwd)


@pytest.mark.slow
def test_the_module_runs_the_sample():
    done = run_python("-m", "statsmodels_termstructure")
    assert not done.stderr
    for expected in ("JSZ", "531 x 10", "noise_phi", "1992-02-29"):
        assert expected in done.stdout


def test_importing_does_not_load_matplotlib():
    code = "import sys, statsmodels_termstructure; print('matplotlib' in sys.modules)"
    assert run_python("-c", code).stdout.strip() == "False"
