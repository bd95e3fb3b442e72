"""Simulated curves and bond returns, taking the parameters as known."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._limits import check_paths
from statsmodels_termstructure._options import choose, count
from statsmodels_termstructure._progress import Progress
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array, ByDate, Seed
from statsmodels_termstructure._warnings import warn
from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.floor import FlooredLaw, bounded_series, with_floor
from statsmodels_termstructure.analysis.par_yields import is_rate, law_for
from statsmodels_termstructure.analysis.paths import Bootstrap, bootstrap_of
from statsmodels_termstructure.analysis.prediction import Series, by_path, labelled, noise_draws
from statsmodels_termstructure.analysis.second import either_curve
from statsmodels_termstructure.analysis.series import read_series
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.positions import rows_in
from statsmodels_termstructure.parts.traits import Linearity
from statsmodels_termstructure.statespace.system import InitialState

_FEWEST_BLOCKS = 5  # with which a block's sum has nine tenths of its standard deviation
_AT_ONCE = 2500  # paths, whose curves then fit in a processor's cache
_MOST_LEVERAGE = 10  # beyond which shares were probably meant as percent


def _bootstrap(fitted: Fitted, shocks: str, block: int, periods: Any) -> Bootstrap | None:
    """Return the sample's own shocks, if they are asked for."""
    if choose("shocks", shocks, "gaussian", "bootstrap") == "gaussian":
        if periods is not None:
            raise ValueError('periods= chooses historical shocks. Pass shocks="bootstrap" too.')
        return None
    fitted.require("The bootstrap", Linearity.GAUSSIAN)
    states, quoted = fitted.states(), fitted.panel.frame.notna().any(axis=1).to_numpy()
    known, k = quoted[1:] & quoted[:-1], len(fitted.law.current)
    history = (states[1:] - fitted.law.ahead(states[:-1]))[known, :k]
    chosen = (np.ones(len(quoted), bool) if periods is None else rows_in(fitted.panel, periods))[1:]
    if (size := int(chosen[known].sum())) < max(2 * count("block", block, 1), 3 * k):
        remedy = "Lower block=" if size >= 3 * k else "Use more dates"
        raise ValueError(f"{size} shocks are too few for blocks of {block}. {remedy}.")
    if periods is not None and block > 1 and size < _FEWEST_BLOCKS * block:
        warn(
            f"The periods hold {size} shocks, whose sum is zero, so blocks of {block} give too "
            f"narrow a spread. Pass block={max(size // _FEWEST_BLOCKS, 1)}."
        )
    return bootstrap_of(history, chosen[known], block)


def _drawn(
    fitted: Fitted,
    series: Series,
    start: InitialState,
    shape: tuple[int, int],
    bootstrap: Bootstrap | None,
    noisy: bool,
    rng: Seed,
    ahead: bool = True,
    floored: FlooredLaw | None = None,
) -> Array:
    """Return steps by series by paths, ``ahead`` of the sample or else from its start."""
    (steps, paths), law = shape, fitted.law
    check_paths(count("steps", steps, 1), len(series.rows), count("paths", paths, 1))
    values, rng = np.empty((steps, len(series.rows), paths)), np.random.default_rng(rng)
    k, expected, first = len(law.spec.factors), start.mean, len(fitted.panel.index) * ahead
    rates = law_for(fitted, series, floored)
    parts = [slice(at, at + _AT_ONCE) for at in range(0, paths, _AT_ONCE)]
    with one_thread(), Progress("Simulating") as progress:
        for step, states in enumerate(law.paths(start, steps, paths, rng, bootstrap)):
            out = values[step]
            if not noisy and len(start.mean) > k:
                expected = law.ahead(expected)
                states = np.vstack([states[: 1 + k], np.tile(expected[k:, None], paths)])
            if rates.is_affine:
                np.matmul(series.rows, states, out=out)
            else:
                now = rates.on(first + step)
                for part in parts:
                    out[:, part] = now.values_of(series, states[1:, part].T).T
            if noisy:
                out += noise_draws(series.noise, paths, rng)
            if noisy and floored:
                out[is_rate(series)] = np.maximum(out[is_rate(series)], floored.bound)
            progress.show((step + 1) / steps)
    return values


def simulate_curves(
    fitted: Fitted,
    steps: int,
    paths: int,
    maturities: MaturitiesLike | None = None,
    *,
    shocks: str = "gaussian",
    block: int = 12,
    signal_only: bool = True,
    rng: Seed = None,
    periods: Any = None,
    floor: float | None = None,
) -> pd.DataFrame:
    """Simulate future paths of the whole curve.

    Parameters
    ----------
    steps, paths : int
        The number of periods, and of paths.
    maturities : float, str or sequence, optional
        Any series that a scenario takes, such as ``"3M"`` and ``"par.10Y"``; by default the
        observed ones.
    shocks : {"gaussian", "bootstrap"}
        Normal shocks, or blocks of the sample's own, scaled to the model's covariance.
    block : int
        The periods in a block.
    signal_only : bool
        Whether to leave out measurement error, which gives smooth curves. Persistent
        errors then only fade from those of the last date.
    rng : int or numpy.random.Generator, optional
        The seed or source of random numbers.
    periods : str, tuple, list or Series of bool, optional
        Where the bootstrap draws: a span such as ``"2008"``, a first and a last date, a list of
        those, or marks by date. Shocks keep those periods' size and shape, but not their mean.
    floor : float, optional
        A lower bound on the short rate, in the data's units. Each curve follows from it as in a
        shadow-rate model, so longer yields stay above it. It raises the mean of the paths.

    Returns
    -------
    DataFrame
        Dates by (maturity, path), so that ``paths["10Y"]`` is dates by paths.

    Notes
    -----
    Today's prices already hold the option that a floor adds. The shadow curve therefore starts
    lower by its value, and this shift fades with a half-life of two years. The floor cannot lie
    above today's lowest yield. Output of more than 4 GB is refused.
    """
    floored = None if floor is None else with_floor(fitted, floor)
    bootstrap, fitted = _bootstrap(fitted, shocks, block, periods), fitted.with_errors
    series, start = read_series(fitted, maturities), fitted.state_at(-1, "filtered")
    series, shape = bounded_series(fitted, series) if floored else series, (steps, paths)
    values = _drawn(fitted, series, start, shape, bootstrap, not signal_only, rng, floored=floored)
    fitted.reach.check_forecast(steps, fitted.panel.dt)
    return by_path(values, fitted.panel.future_index(steps), series.columns)


def simulate_observed(
    fitted: Fitted, steps: int, anchor: object, repetitions: int | None, rng: Seed
) -> ByDate:
    """Return paths of the observed series, labelled as by statsmodels' ``simulate``."""
    fitted = fitted.with_errors
    panel = fitted.panel
    series = read_series(
        fitted, list(panel.observed) if panel.others and fitted.law.is_affine else None
    )
    paths = count("repetitions", 1 if repetitions is None else repetitions, 1)
    ahead = choose("anchor", anchor or "start", "start", "end") == "end"
    start = fitted.state_at(-1, "filtered") if ahead else fitted.state_at(0)
    values = _drawn(
        fitted, series, start, (count("nsimulations", steps, 1), paths), None, True, rng, ahead
    )
    fitted.reach.check_forecast(steps * ahead, panel.dt)
    index = panel.future_index(steps) if ahead else panel.extended_index(steps)[:steps]
    if repetitions:
        return by_path(values, index, series.columns)
    return labelled(values[..., 0], index, series.columns)


def sample_like(fitted: Fitted, rng: np.random.Generator) -> Array:
    """Return every observed series, simulated from the first date's state with the same gaps."""
    fitted = fitted.with_errors
    law, real, first = fitted.law, fitted.panel.observed.to_numpy(), fitted.states()[0]
    later = law.paths(InitialState(first, np.zeros((len(first),) * 2)), len(real) - 1, 1, rng, None)
    states = np.array([first, *(one[1:, 0].copy() for one in later)])
    fit = law.observed(states)
    return np.where(np.isnan(real), np.nan, fit + noise_draws(law.error_cov, len(real), rng).T)


def simulate_returns(
    fitted: Fitted,
    steps: int,
    paths: int,
    maturities: MaturitiesLike | None = None,
    *,
    portfolios: Mapping[str, Mapping[str | float, float]] | None = None,
    shocks: str = "gaussian",
    block: int = 12,
    rng: Seed = None,
    periods: Any = None,
) -> pd.DataFrame:
    """Simulate the returns of zero-coupon bonds, bought on the last fitted curve and held.

    Parameters
    ----------
    steps, paths : int
        The periods for which they are held, and the number of draws.
    maturities : float, str or sequence, optional
        At purchase. The default is the observed ones that last as long as they are
        held, or none if there are portfolios.
    portfolios : dict, optional
        For each name, the share of value in each maturity.
    shocks, block, rng, periods
        As in `simulate_curves`.

    Returns
    -------
    DataFrame
        Draws by bonds and portfolios: simple returns over the whole time, in the data's units.
    """
    panel, law = fitted.panel, fitted.law.on(last := len(fitted.panel.index) - 1)
    horizon = count("steps", steps, 1) * panel.require_dt()
    check_paths(1, 5 * len(law.names) + len(panel.years), count("paths", paths, 1))
    fitted.reach.check_forecast(steps, panel.dt)
    # Doubt about today's curve is doubt about the price paid too, and no part of a return.
    today = InitialState(fitted.states("filtered")[-1], 0 * fitted.shocks)
    with one_thread():
        bootstrap = _bootstrap(fitted, shocks, block, periods)
        drawn = law.paths(today, steps, paths, np.random.default_rng(rng), bootstrap)
        states = deque(drawn, 1).pop()[1:].T

    @either_curve
    def returns(own: Fitted, asked: MaturitiesLike | None) -> pd.DataFrame:
        bonds, rates = own.panel.lasting(asked, horizon), own.law.on(last).rates
        left = np.maximum(bonds.years - horizon, 0)
        gains = rates(bonds.years, today.mean) * bonds.years - rates(left, states) * left
        return pd.DataFrame(panel.scale * np.expm1(gains / panel.scale), columns=list(bonds.labels))

    shown = maturities is not None or portfolios is None
    table = pd.DataFrame(returns(fitted, maturities) if shown else None)
    for name, shares in dict({} if portfolios is None else portfolios).items():
        if not isinstance(shares, Mapping | pd.Series) or name in table:
            raise ValueError(
                'Give each portfolio its own name and its shares, as in {"barbell": {"2Y": '
                '0.5, "10Y": 0.5}}.'
            )
        held = pd.Series(shares, dtype=float).dropna()
        if abs(held.sum()) > _MOST_LEVERAGE:
            warn(f"The shares of {name!r} add up to {held.sum():g}. All of its value is 1.")
        table[name] = returns(fitted, list(held.index)).to_numpy() @ held.to_numpy()
    return table.rename_axis("path")
