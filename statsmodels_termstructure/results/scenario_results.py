"""Scenarios, simulated curves and bond returns."""

from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._limits import check_paths
from statsmodels_termstructure._options import choose, count, warn
from statsmodels_termstructure._threads import one_thread
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis import paths as simulation
from statsmodels_termstructure.analysis.conditioning import Future
from statsmodels_termstructure.analysis.prediction import by_path, noise_draws
from statsmodels_termstructure.data.maturities import Maturities, MaturitiesLike
from statsmodels_termstructure.likelihood.system import Prior
from statsmodels_termstructure.results.premium_results import PremiumResults
from statsmodels_termstructure.results.scenario import Scenario

_MOST_LEVERAGE = 10  # beyond which shares were probably meant as percent


class ScenarioResults(PremiumResults):
    """What may happen after the sample, taking the parameters as known."""

    def _future(self) -> Future:
        """Return the state on the first date after the sample, and its dynamics."""
        output = self.filter_results
        dynamics = output.state_intercept[:, 0], output.transition[..., 0], output.state_cov[..., 0]
        return Future(*self._state_at(-1), *dynamics)

    def scenario(
        self,
        conditions: Any = None,
        steps: Any = None,
        *,
        maturities: MaturitiesLike | None = None,
        method: str = "kalman",
    ) -> Scenario:
        """Forecast under conditions that hold exactly.

        Parameters
        ----------
        conditions : DataFrame or dict, optional
            Rows are future dates, or steps counted from 1; a default index is steps 1,
            2 and so on. Columns are maturities, factors, macro variables, or names such
            as ``"term_premium.10Y"``, ``"second.10Y"`` and ``"spread.10Y"``. NaN is free.
            In a dict, a single number holds on every date.
        steps : int, str or datetime, optional
            The horizon. The default is the last row of ``conditions``.
        maturities : float, str or sequence, optional
            The series to return: by default those observed, and any other maturities
            that have conditions.
        method : {"kalman", "fixed-point"}
            The conditional distribution, or Nyholm's single path, which changes the
            factors' persistence until they pass through the conditions.

        Returns
        -------
        Scenario
            Paths, intervals, draws and a plot.
        """
        return Scenario(self, conditions, steps, maturities, method)

    def _last_state(self) -> Prior:
        return Prior(self.filtered_state[:, -1], self.filtered_state_cov[..., -1])

    def _write(self, curve: Array, columns: Maturities, states: Array, out: Array) -> None:
        """Put the series for one period of `_paths` into ``out``."""
        np.matmul(curve, states, out=out)

    def _simulated(
        self,
        steps: int,
        paths: int,
        names: Any,
        shocks: str,
        block: int,
        signal_only: bool,
        rng: Any,
        start: Prior | None = None,
    ) -> tuple[Array, Maturities]:
        columns, curve, noise = self._series(names)
        check_paths(count("steps", steps, 1), len(curve), count("paths", paths, 1))
        self._reach.check_forecast(steps * (start is None), self._panel.dt)
        values, rng = np.empty((steps, len(curve), paths)), np.random.default_rng(rng)
        with one_thread():
            for out, states in zip(
                values, self._paths(steps, paths, shocks, block, rng, start), strict=True
            ):
                self._write(curve, columns, states, out)
                if not signal_only:
                    out += noise_draws(noise, paths, rng)
        return values, columns

    def _paths(
        self,
        steps: int,
        paths: int,
        shocks: str,
        block: int,
        rng: np.random.Generator,
        start: Prior | None = None,
    ) -> Iterator[Array]:
        """Yield a one above the states, by paths, for each period after ``start``."""
        future, history = self._future(), None
        if choose("shocks", shocks, "gaussian", "bootstrap") == "bootstrap":
            states = self._states_given("smoothed")
            quoted = self._panel.frame.notna().any(axis=1).to_numpy()
            history = (states[1:] - states[:-1] @ future.transition.T)[quoted[1:] & quoted[:-1]]
            if len(history) < max(2 * count("block", block, 1), 3 * len(future.mean)):
                raise ValueError(
                    f"{len(history)} shocks are too few for blocks of {block}. Lower block=."
                )
            history = simulation.standardized(history)
        now = future._replace(**(start or self._last_state())._asdict())
        return simulation.states(now, steps, paths, rng, history, block)

    def simulate_curves(
        self,
        steps: int,
        paths: int,
        maturities: MaturitiesLike | None = None,
        *,
        shocks: str = "gaussian",
        block: int = 12,
        signal_only: bool = True,
        rng: Any = None,
    ) -> pd.DataFrame:
        """Simulate future paths of the whole curve.

        Parameters
        ----------
        steps, paths : int
            The number of periods, and of paths.
        maturities : float, str or sequence, optional
            Any series that a scenario takes; by default the observed ones.
        shocks : {"gaussian", "bootstrap"}
            Normal shocks, or blocks of the sample's own, scaled to the model's covariance.
        block : int
            The periods in a block.
        signal_only : bool
            Whether to leave out measurement error, which gives smooth curves.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        DataFrame
            Dates by (maturity, path), so that ``paths["10Y"]`` is dates by paths.
        """
        values, columns = self._simulated(steps, paths, maturities, shocks, block, signal_only, rng)
        return by_path(values, self._panel.extended_index(steps)[-steps:], columns)

    def simulate(self, nsimulations: int, *args: Any, rng: Any = None, **kwargs: Any) -> Any:
        """Simulate observed yields at the estimated parameters.

        Parameters
        ----------
        nsimulations : int
            The number of periods.
        *args, **kwargs
            statsmodels' arguments. ``anchor="end"`` starts after the sample, and
            ``repetitions`` draws several paths.
        rng : int or numpy.random.Generator, optional
            The seed or source of random numbers.

        Returns
        -------
        DataFrame
            Dates by maturities, and by repetition if there are several.
        """
        usual = kwargs.keys() == {"anchor", "repetitions"} and kwargs["anchor"] == "end"
        if (
            usual
            and kwargs["repetitions"]
            and not args
            and not isinstance(rng, np.random.RandomState)
        ):
            # statsmodels runs its filter once for each path.
            return self.simulate_curves(
                nsimulations, kwargs["repetitions"], signal_only=False, rng=rng
            )
        self._reach.check_forecast(nsimulations * (kwargs.get("anchor") == "end"), self._panel.dt)
        return super().simulate(nsimulations, *args, rng=rng, **kwargs)

    def simulate_returns(
        self,
        steps: int,
        paths: int,
        maturities: MaturitiesLike | None = None,
        *,
        portfolios: Mapping[str, Mapping[Any, float]] | None = None,
        shocks: str = "gaussian",
        block: int = 12,
        rng: Any = None,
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
        shocks, block, rng
            As in `simulate_curves`.

        Returns
        -------
        DataFrame
            Draws by bonds and portfolios: simple returns over the whole time, in the data's units.
        """
        horizon, scale = count("steps", steps, 1) * self._panel.require_dt(), self._panel.scale
        check_paths(1, 5 * self.model.k_states + len(self._panel.years), count("paths", paths, 1))
        self._reach.check_forecast(steps, self._panel.dt)
        with one_thread():
            # Doubt about today's curve is doubt about the price paid too, and no part of a return.
            today = Prior(self._states_given("filtered")[-1], 0 * self.filtered_state_cov[..., -1])
            drawn = self._paths(steps, paths, shocks, block, np.random.default_rng(rng), today)
            state = deque(drawn, 1).pop()

        def returns(asked: Any) -> pd.DataFrame:
            bonds = self._panel.lasting(asked, horizon)
            left = np.maximum(bonds.years - horizon, 0)
            bought = self._fitted(bonds.years, "filtered")[-1] * bonds.years
            gains = (bought - self._rates(left, state[1:].T) * left) / scale
            return pd.DataFrame(scale * np.expm1(gains), columns=list(bonds.labels))

        table = (
            returns(maturities) if maturities is not None or portfolios is None else pd.DataFrame()
        )
        for name, shares in dict({} if portfolios is None else portfolios).items():
            if not isinstance(shares, Mapping | pd.Series) or name in table:
                raise ValueError(
                    'Give each portfolio its own name and its shares, as in {"barbell": {"2Y": '
                    '0.5, "10Y": 0.5}}.'
                )
            held = pd.Series(shares, dtype=float).dropna()
            if abs(held.sum()) > _MOST_LEVERAGE:
                warn(f"The shares of {name!r} add up to {held.sum():g}. All of its value is 1.")
            table[name] = returns(list(held.index)).to_numpy() @ held.to_numpy()
        return table.rename_axis("path")
