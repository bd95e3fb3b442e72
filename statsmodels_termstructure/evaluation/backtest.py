"""Refitting models on the data that each past date had, and forecasting from there."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import count
from statsmodels_termstructure._parallel import FAILURES, run_all
from statsmodels_termstructure._typing import Array, Index
from statsmodels_termstructure._warnings import EstimateWarning, collecting, warn
from statsmodels_termstructure.base.model import TermStructureModel
from statsmodels_termstructure.data.alignment import on_dates
from statsmodels_termstructure.data.calendar import is_dated, show_date
from statsmodels_termstructure.data.frames import as_frame
from statsmodels_termstructure.data.maturities import MaturitiesLike
from statsmodels_termstructure.data.others import FEWEST_VALUES, with_others
from statsmodels_termstructure.data.panel import Panel, is_same_step, make_panel
from statsmodels_termstructure.data.positions import locate, position
from statsmodels_termstructure.estimation.options import AUTO
from statsmodels_termstructure.evaluation import benchmarks
from statsmodels_termstructure.evaluation.results import RANDOM_WALK, BacktestResults
from statsmodels_termstructure.parts.measurement import KEYWORDS
from statsmodels_termstructure.parts.second_curve import SecondCurve
from statsmodels_termstructure.parts.surveys import Surveys

# Origins that share a chain of warm starts. It is fixed, so n_jobs cannot change a result.
_CHAIN = 36
_FIT_OPTIONS = set(inspect.signature(TermStructureModel.fit).parameters) - {"self", "kwargs"}


@dataclass(frozen=True)
class _Recipe:
    build: "partial[Any]"
    fit: dict[str, Any] = field(default_factory=dict)
    fixed: dict[str, float] = field(default_factory=dict)


class _Benchmark(NamedTuple):
    kind: str
    order: int


def _recipe(name: str, given: Any, panel: Panel, index: Index) -> _Recipe | _Benchmark:
    """Read a class, a function or a benchmark's name, perhaps with dictionaries of options."""
    first, *dictionaries = given if isinstance(given, tuple | list) else [given]
    if isinstance(first, Mapping):
        dictionaries = [dict(first)]
        first = dictionaries[0].pop("model", None)
    named = isinstance(first, str) and first.lower() in benchmarks.KINDS
    if not (callable(first) or named) or not all(isinstance(one, Mapping) for one in dictionaries):
        raise TypeError(
            f'The model {name!r} must be a class, a function of the yields, "var", "ar", or a '
            'tuple such as (ts.DNS, {"dynamics": "correlated", "method": "two-step"}).'
        )
    options = {key: value for one in dictionaries for key, value in one.items()}
    if isinstance(first, str):
        if unknown := sorted(options.keys() - {"order"}):
            raise TypeError(f"The benchmark {name!r} takes only order, not {unknown[0]}.")
        return _Benchmark(first.lower(), count("order", options.get("order", 1), 1))
    if panel.beside is not None:
        if options.get(SecondCurve.keyword) is not None:
            raise ValueError(f"The backtest has the second curve. Leave it out of {name!r}.")
        labels = [one.name.partition(".")[2] for one in panel.others]
        options[SecondCurve.keyword] = panel.beside.set_axis(labels, axis=1)
    fit = {
        **options.pop("fit", {}),
        **{key: options.pop(key) for key in _FIT_OPTIONS & set(options)},
    }
    fixed = dict(options.pop("fixed", {}))
    for keyword in KEYWORDS:  # undated rows could not be matched to a window's
        if options.get(keyword) is not None and keyword != Surveys.keyword:
            options[keyword] = on_dates(options[keyword], index)
    cls = first.func if isinstance(first, partial) else first
    if isinstance(cls, type) and issubclass(cls, TermStructureModel):
        options = {"maturities": None, "units": panel.units, "dt": panel.dt, **options}
    return _Recipe(partial(first, **options), fit, fixed)


class _Chain(NamedTuple):
    means: Array
    errors: Array
    failures: dict[int, str]
    notes: dict[int, str]


def _readable(panel: Panel) -> pd.DataFrame:
    """Return the yields under labels that any model reads, whatever maturities= the user needed."""
    return panel.frame.set_axis([panel.readable(at) for at in range(len(panel.years))], axis=1)


def _check_comparable(model: TermStructureModel, panel: Panel, origin: int) -> None:
    """Raise if a user's function built a model whose forecasts are not of the panel's yields."""
    own, date = model.setup.panel, panel.index[origin]
    if own.units != panel.units:
        raise ValueError(f"The model is in {own.units} and the yields in {panel.units}.")
    if is_dated(own.index) and is_dated(panel.index):
        same = is_same_step(own.calendar.dt or 1, panel.calendar.dt or 1)
        if not same or locate(own, date)[1] != model.nobs - 1:
            raise ValueError(
                f"The model's data must end on {show_date(date)} and keep their frequency. Build "
                "it from the yields that the function is given."
            )


def _fit(recipe: _Recipe, panel: Panel, rows: slice, last: Any) -> Any:
    """Return a model's results on some rows, starting from the ``last`` estimates if it can."""
    others = {}
    if panel.beside is not None:  # a maturity may start late
        second = recipe.build.keywords[SecondCurve.keyword].iloc[rows]
        others[SecondCurve.keyword] = second.dropna(axis=1, thresh=FEWEST_VALUES)
    model = recipe.build(_readable(panel).iloc[rows].dropna(axis=1, how="all"), **others)
    _check_comparable(model, panel, rows.stop - 1)
    warm = last is not None and list(last.index) == model.param_names
    with model.fix_params(recipe.fixed):
        start = {"search": AUTO, **recipe.fit, "start_params": last}
        return model.fit(**(start if warm else recipe.fit))


def _run_chain(
    recipe: _Recipe | _Benchmark, panel: Panel, origins: Array, horizons: Array, window: int | None
) -> _Chain:
    observed, steps = panel.observed.to_numpy(), int(horizons.max())
    means, errors = np.full((2, len(origins), len(horizons), observed.shape[1]), np.nan)
    chain, last = _Chain(means, errors, {}, {}), None
    names = [*_readable(panel), *(one.name for one in panel.others)]
    for at, origin in enumerate(origins):
        rows = slice(max(origin + 1 - window, 0) if window else 0, origin + 1)
        with collecting() as caught:
            try:
                if isinstance(recipe, _Benchmark):
                    found = benchmarks.autoregressive(observed[rows], *recipe, steps)
                else:
                    results = _fit(recipe, panel, rows, last)
                    forecast, last = results.get_forecast(steps, maturities=names), results.params
                    found = np.array([forecast.predicted_mean, forecast.se_mean])
                means[at], errors[at] = found[:, horizons - 1]
            except FAILURES as error:
                chain.failures[int(origin)], last = f"{type(error).__name__}: {error}", None
        if caught:
            chain.notes[int(origin)] = " ".join(map(str, caught))
    return chain


def backtest(
    models: Any,
    y: Any,
    start: Any = None,
    horizons: int | Iterable[int] = (1, 3, 6, 12),
    window: int | None = None,
    n_jobs: int = 1,
    *,
    end: Any = None,
    maturities: MaturitiesLike | None = None,
    units: str | None = None,
    dt: float | None = None,
    second_curve: Any = None,
) -> BacktestResults:
    """Compare out-of-sample forecasts with each other and with a random walk.

    Parameters
    ----------
    models : dict
        For each name, a model class; a function from yields to a model; or a tuple
        of either and a dict of options for the model and for ``fit``, as in
        ``(DNS, {"dynamics": "correlated", "method": "two-step"})``. The option
        ``"fixed"`` holds parameters. In place of a class, ``"var"`` is a VAR of the yields
        themselves and ``"ar"`` an autoregression of each; their one option is ``order``.
    y : DataFrame or array_like
        Zero-coupon yields, dates by maturities.
    start : str, datetime or int, optional
        The first origin: the last date, or position, that the first fit sees. The
        default is halfway, or the end of the first window.
    horizons : int or sequence of int
        The periods ahead to forecast.
    window : int, optional
        The number of dates that each fit sees. The default is all so far.
    n_jobs : int
        joblib's number of workers, or -1 for all. It does not change the results.
    end : str, datetime or int, optional
        The last origin. The default is the last with an outcome at every horizon.
    maturities, units, dt
        As for a model.
    second_curve : DataFrame, optional
        A second curve, which every model is given by that keyword, and which is scored too.

    Returns
    -------
    BacktestResults
        Errors, their sizes and tests. A window that fails is listed in ``failures``.

    Notes
    -----
    Every 36th origin gets a full search. The others start from the estimate before, and search
    only if their peak is not credible. These chains run on joblib, and so on a Dask cluster within
    ``joblib.parallel_config("dask")``. In a script, start that cluster under
    ``if __name__ == "__main__":``.

    A function must keep the yields' units, frequency and last date. The VAR leaves out a maturity
    with under half as many quotes as the fullest, and the random walk's intervals come from its own
    past errors.
    """
    if isinstance(models, pd.DataFrame | np.ndarray):
        raise TypeError("The models come first, and then the yields: backtest([DNS], yields).")
    panel = make_panel(y, maturities, units, dt)
    ahead = np.unique(
        [
            count("horizons", h, 1)
            for h in (horizons if isinstance(horizons, Iterable) else [horizons])
        ]
    )
    window = None if window is None else count("window", window, 2)
    if not isinstance(models, Mapping):
        listed = models if isinstance(models, list | tuple) else [models]
        models = {one.upper() if isinstance(one, str) else one.__name__: one for one in listed}
    if RANDOM_WALK in models or not len(ahead):
        raise ValueError(
            f"Give at least one horizon, and no model named {RANDOM_WALK!r}: it is always included."
        )
    index = as_frame(y).index
    if second_curve is not None:
        panel = with_others(
            panel, {SecondCurve.keyword: SecondCurve.read(second_curve, panel, index)}
        )
    recipes = {name: _recipe(name, given, panel, index) for name, given in models.items()}

    size = len(panel.index)
    first = (
        (window - 1 if window else size // 2) if start is None else position(panel, start, False)
    )
    last = size - 1 - int(ahead.max()) if end is None else min(position(panel, end, True), size - 2)
    if not 0 <= first <= last:
        raise ValueError(
            f"No origin lies between the start and {ahead.max()} periods before the data end, "
            f"on {show_date(panel.index[-1])}. Start earlier, or shorten the horizons."
        )
    origins = np.arange(first, last + 1)
    for recipe in recipes.values():  # wrong options would fail in every window, slowly
        if isinstance(recipe, _Recipe) and isinstance(recipe.build.func, type):
            with collecting():
                recipe.build(_readable(panel))
    pieces = np.split(origins, range(_CHAIN, len(origins), _CHAIN))
    tasks: list[Callable[[], _Chain]] = [
        partial(_run_chain, recipe, panel, piece, ahead, window)
        for recipe in recipes.values()
        for piece in pieces
    ]
    chains = run_all(tasks, n_jobs, "Backtesting")

    by_model = {
        name: chains[at * len(pieces) : (at + 1) * len(pieces)] for at, name in enumerate(recipes)
    }
    walk = benchmarks.random_walk(panel.observed, origins, ahead, window)
    by_model[RANDOM_WALK] = [_Chain(*walk, {}, {})]
    means, errors = (
        np.array([np.concatenate([chain[at] for chain in own]) for own in by_model.values()])
        for at in (0, 1)
    )
    failures, notes = (
        pd.DataFrame(
            [
                (name, panel.index[o], text)
                for name, own in by_model.items()
                for chain in own
                for o, text in getattr(chain, kind).items()
            ],
            columns=["model", "origin", "message"],
        )
        for kind in ("failures", "notes")
    )
    if len(failures):
        name, origin, message = failures.iloc[0]
        warn(
            f"{len(failures)} fits failed; see .failures. The first, of {name} on "
            f"{show_date(origin)}: {message}"
        )
    if len(notes):
        name, origin, message = notes.iloc[0]
        warn(
            f"{len(notes)} fits raised warnings; see .warnings. The first, of {name} on "
            f"{show_date(origin)}: {message}",
            EstimateWarning,
        )
    return BacktestResults(
        panel, list(by_model), origins, ahead, window, means, errors, failures, notes
    )
