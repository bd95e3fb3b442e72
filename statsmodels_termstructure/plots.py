"""Figures drawn from labelled tables. matplotlib is imported on first use."""

from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._options import critical_value
from statsmodels_termstructure._typing import Array, Index

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MATURITY = "maturity (years)"


def _figure(fig: "Figure | None", width: float, height: float) -> "Figure":
    if fig is not None:
        return fig
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def _panels(fig: "Figure | None", rows: int, height: float) -> tuple["Figure", list[Any]]:
    fig = _figure(fig, 8, 0.8 + height * rows)
    axes = list(fig.subplots(rows, 1, sharex=True, squeeze=False)[:, 0])
    for ax in axes:
        ax.grid(alpha=0.3)
    return fig, axes


def _title(ax: Any, text: object) -> None:
    ax.set_title(str(text), loc="left", parse_math=False)


def _legend(owner: Any, lines: Any, labels: Any, **options: Any) -> None:
    """Label lines with a user's text, in which a dollar or a first underscore means nothing."""
    legend = owner.legend(list(lines), ["-"] * len(lines), **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=str(label), parse_math=False)


def _times(index: Index) -> Index:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _tidy_dates(ax: Any, index: Index, most: int | None = None) -> None:
    if isinstance(_times(index), pd.DatetimeIndex):
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        if most:
            ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=most + 2))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]


def _interval(ax: Any, times: Index, low: Array, high: Array, alpha: float) -> None:
    label = f"{100 * (1 - alpha):g}% interval"
    if len(low) == 1:  # a band needs two dates
        ax.errorbar(times, (low + high) / 2, (high - low) / 2, capsize=4, color="C0", label=label)
    else:
        ax.fill_between(times, low, high, color="C0", alpha=0.25, lw=0, label=label)


def _band(ax: Any, times: Index, centre: Array, errors: Array, alpha: float) -> None:
    width = critical_value(alpha) * errors
    _interval(ax, times, centre - width, centre + width, alpha)


def factors(
    mean: pd.DataFrame, covs: Array, alpha: float, units: list[str], fig: "Figure | None"
) -> "Figure":
    """Draw factors with normal bands, from covariances that have the dates first."""
    width = critical_value(alpha) * np.sqrt(np.maximum(covs.diagonal(axis1=1, axis2=2), 0))
    return bands(mean, np.hstack([mean - width, mean + width]), alpha, units, fig)


def bands(
    mean: pd.DataFrame,
    bounds: Array,
    alpha: float,
    units: list[str],
    fig: "Figure | None",
    history: pd.DataFrame | None = None,
) -> "Figure":
    """Draw each column over time in its own panel, between its lower and upper ``bounds``."""
    fig, axes = _panels(fig, mean.shape[1], 1.9)
    times = _times(mean.index)
    for at, ax in enumerate(axes):
        centre = mean.to_numpy()[:, at]
        if history is not None:
            ax.plot(_times(history.index), history.to_numpy()[:, at], color="0.25", label="history")
        name = "estimate" if history is None else "forecast"
        ax.plot(
            times, centre, color="C0", linewidth=1.2, label=name, marker="o" * (len(times) == 1)
        )
        _interval(ax, times, bounds[:, at], bounds[:, at + len(axes)], alpha)
        _title(ax, mean.columns[at])
        ax.set_ylabel(units[at])
    axes[0].legend(fontsize="small")
    _tidy_dates(axes[-1], mean.index)
    return fig


def decomposition(
    premium: pd.DataFrame,
    errors: Array | None,
    alpha: float | None,
    others: dict[str, pd.DataFrame],
    units: str,
    fig: "Figure | None",
) -> "Figure":
    """Draw each maturity's term premium, with a band if there are errors, beside other series."""
    fig, axes = _panels(fig, premium.shape[1], 3.4 if premium.shape[1] == 1 else 2.4)
    times = _times(premium.index)
    for at, ax in enumerate(axes):
        for (name, table), color in zip(others.items(), ("0.25", "C1"), strict=True):
            ax.plot(times, table.to_numpy()[:, at], color=color, linewidth=1.2, label=name)
        centre = premium.to_numpy()[:, at]
        ax.plot(times, centre, color="C0", linewidth=1.2, label="term premium")
        if errors is not None and alpha is not None:
            _band(ax, times, centre, errors[:, at], alpha)
        _title(ax, premium.columns[at])
        ax.set_ylabel(units)
    axes[0].legend(fontsize="small")
    _tidy_dates(axes[-1], premium.index)
    return fig


def split(
    tables: dict[str, pd.DataFrame],
    errors: pd.DataFrame,
    alpha: float | None,
    units: str,
    fig: "Figure | None",
) -> "Figure":
    """Draw each table in a panel, with a band for the columns that have errors."""
    fig, axes = _panels(fig, len(tables), 2.6)
    times, colors = _times(errors.index), iter(["0.25", "C0", "C1", "C2"])
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        for name, centre in table.items():
            (line,) = ax.plot(times, centre, color=next(colors), linewidth=1.2, label=name)
            if alpha is not None:
                width = critical_value(alpha) * errors[name]
                ax.fill_between(
                    times, centre - width, centre + width, color=line.get_color(), alpha=0.25, lw=0
                )
        _title(ax, title)
        ax.set_ylabel(units)
        ax.legend(fontsize="small")
    _tidy_dates(axes[-1], errors.index)
    return fig


def _bars(ax: Any, table: pd.DataFrame) -> None:
    places, above, below = np.arange(len(table)), np.zeros(len(table)), np.zeros(len(table))
    for name, color in zip(table.columns[1:], ("C1", "C0", "0.75"), strict=True):
        part = table[name].fillna(0).to_numpy()
        label = name.replace("_", " ")
        ax.bar(places, part, bottom=np.where(part > 0, above, below), color=color, label=label)
        above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
    ax.plot(places, table.iloc[:, 0], "o", color="0.1", markersize=5, label=table.columns[0])
    ax.axhline(0, color="0.25", linewidth=0.8)
    shown = places[:: -(len(table) // 16 + 1)][::-1]
    labels = list(map(str, table.index[shown]))
    slanted = {"rotation": 35, "ha": "right"} if sum(map(len, labels)) > 70 else {}
    ax.set_xticks(shown, labels, parse_math=False, **slanted)
    ax.set(ylabel="basis points", axisbelow=True)
    ax.use_sticky_edges = False


def stacked(tables: dict[str, pd.DataFrame], fig: "Figure | None") -> "Figure":
    """Draw each row's later columns as stacked bars, and its first as a dot; a panel a table."""
    fig, axes = _panels(fig, len(tables), 3.8 if len(tables) == 1 else 2.6)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        _bars(ax, table)
        _title(ax, title)
    axes[0].legend(fontsize="small")
    return fig


def paths(
    table: pd.DataFrame, title: str, units: str, fig: "Figure | None", note: str = ""
) -> "Figure":
    """Draw expected and forward rates and shade the gap: by years ahead, or as steps by date."""
    fig, (ax,) = _panels(fig, 1, 3.8)
    expected, forward, dated = table["expected"], table["forward"], table.index.dtype.kind == "M"
    style, step = ("steps-post", "post") if dated else ("default", None)
    ax.plot(table.index, forward, color="0.25", drawstyle=style, label="forward rate")
    ax.plot(table.index, expected, color="C1", drawstyle=style, label="expected short rate")
    shade = {"alpha": 0.25, "lw": 0, "step": step}
    ax.fill_between(table.index, expected, forward, label="term premium", **shade)
    ax.set(xlabel=fill(note, 90) if dated else "years ahead", ylabel=units)
    _title(ax, title)
    ax.legend(fontsize="small")
    _tidy_dates(ax, table.index)
    return fig


def quantiles(
    tables: dict[str, pd.DataFrame], history: pd.DataFrame, units: str, fig: "Figure | None"
) -> "Figure":
    """Draw fan charts from tables of dates by quantiles, which lie evenly around the median."""
    fig, axes = _panels(fig, len(tables), 1.9)
    for ax, (name, table) in zip(axes, tables.items(), strict=True):
        times, middle = _times(table.index), table.shape[1] // 2
        ax.plot(_times(history.index), history[name], color="0.25", label="history")
        ax.plot(times, table.iloc[:, middle], color="C0", label="median")
        for at, share in enumerate(table.columns[:middle]):
            low, high = table.to_numpy().T[[at, -1 - at]]
            _interval(ax, times, low, high, 2 * float(share))
        _title(ax, name)
        ax.set_ylabel(units)
    legend = axes[0].legend(fontsize="small", ncols=2, loc="upper left")
    for layers, patch in enumerate(legend.get_patches(), 1):  # the bands lie over each other
        patch.set_alpha(1 - 0.75**layers)
    _tidy_dates(axes[-1], history.index)
    return fig


def lines(table: pd.DataFrame, title: str, units: str, fig: "Figure | None") -> "Figure":
    """Draw every column over time, each through its own dates, and shade their range."""
    fig, (ax,) = _panels(fig, 1, 3.8)
    for _, column in table.items():
        ax.plot(_times(column.dropna().index), column.dropna(), linewidth=1.2)
    _legend(ax, ax.lines, table.columns, fontsize="small")
    whole = table.dropna()
    low, high = whole.min(axis=1), whole.max(axis=1)
    ax.fill_between(_times(whole.index), low, high, color="0.5", alpha=0.15, lw=0)
    ax.set_ylabel(units)
    _title(ax, title)
    _tidy_dates(ax, table.index)
    return fig


def endpoint(
    table: pd.DataFrame, error: float | None, units: str, fig: "Figure | None"
) -> "Figure":
    """Draw two rates, an endpoint within any band, and any view, which are the table's columns."""
    fig, (ax,) = _panels(fig, 1, 3.8)
    times = _times(table.index)
    styles = [("0.45", "-", 1.0), ("C1", "-", 1.0), ("C0", "-", 2.0), ("black", "--", 1.0)]
    for (name, column), (color, dashes, width) in zip(table.items(), styles, strict=False):
        ax.plot(times, column, dashes, color=color, linewidth=width, label=name)
    if error:
        _band(ax, times, table["endpoint"].to_numpy(), np.full(len(table), error), 0.05)
    ax.legend(fontsize="small")
    ax.set_ylabel(units)
    _title(ax, "Where the short rate is expected to settle")
    _tidy_dates(ax, table.index)
    return fig


def surveys(
    forecasts: pd.DataFrame, expected: pd.DataFrame, units: str, fig: "Figure | None"
) -> "Figure":
    """Draw each series of forecasts as dots, with a line for the model's on the same dates."""
    size, columns = forecasts.shape[1], 1 + (forecasts.shape[1] > 3)
    rows = -(-size // columns)
    fig = _figure(fig, 6 + 2 * columns, 0.8 + (3.0 if size == 1 else 1.9) * rows)
    axes = fig.subplots(rows, columns, sharex=True, squeeze=False).ravel()
    for ax, name in zip(axes, forecasts, strict=False):
        seen = forecasts[name].notna().to_numpy()
        times = _times(forecasts.index)[seen]
        ax.plot(times, forecasts[name][seen], ".", color="C1", label="survey")
        marker = "x" * (len(times) < 3)
        ax.plot(
            times, expected[name][seen], color="C0", linewidth=1.2, marker=marker, label="model"
        )
        _title(ax, name)
        ax.set_ylabel(units)
        ax.grid(alpha=0.3)
    for ax in axes[size:]:
        ax.remove()
        axes[size - columns].tick_params(labelbottom=True)
    axes[0].legend(fontsize="small")
    _tidy_dates(axes[0], forecasts.index)
    return fig


def curves(
    fitted: pd.DataFrame,
    observed: pd.DataFrame,
    units: str,
    fig: "Figure | None",
    implied: Array | None = None,
) -> "Figure":
    """Draw fitted curves as lines, observed yields as dots and ``implied`` ones as crosses."""
    fig, (ax,) = _panels(fig, 1, 3.8)
    for at, name in enumerate(fitted.columns):
        (line,) = ax.plot(fitted.index, fitted.iloc[:, at], label=name)
        ax.plot(observed.index, observed.iloc[:, at], "o", color=line.get_color(), markersize=4)
    ax.set(xlabel=_MATURITY, ylabel=units, title="Fitted (lines) and observed (dots) yields")
    if implied is not None:
        ax.plot(observed.index, implied, "x", color="C1", label="fitted yields to maturity")
        ax.set_title("Zero curve (line) and quoted yields to maturity (dots)")
    ax.legend()
    return fig


def loadings(table: pd.DataFrame, units: str, fig: "Figure | None") -> "Figure":
    """Draw loadings by maturity, above the ``const`` column unless that is zero."""
    has_intercept = bool(table["const"].abs().max() > 1e-10)
    fig, axes = _panels(fig, 1 + has_intercept, 2.6 if has_intercept else 3.8)
    for name in table.columns[1:]:
        axes[0].plot(table.index, table[name])
    axes[0].set_title("Loadings", loc="left")
    _legend(axes[0], axes[0].lines, table.columns[1:])
    if has_intercept:
        axes[1].plot(table.index, table["const"], color="0.25")
        axes[1].set_title("Intercept", loc="left")
        axes[1].set_ylabel(units)
    axes[-1].set_xlabel(_MATURITY)
    return fig


def overview(
    by_maturity: list[tuple[str, pd.DataFrame, str]],
    by_date: list[tuple[str, pd.DataFrame, str]],
    correlations: pd.DataFrame,
    fig: "Figure | None",
) -> "Figure":
    """Draw three titled tables by years above two by date and a map of correlations."""
    fig = _figure(fig, 12, 7)
    *axes, last = fig.subplots(2, 3).ravel()
    for ax, (title, table, units) in zip(axes, [*by_maturity, *by_date], strict=True):
        ax.plot(_times(table.index), table.to_numpy(), linewidth=1.2)
        _title(ax, title)
        ax.set_ylabel(units)
        ax.grid(alpha=0.3)
        if table.shape[1] > 1:
            _legend(ax, ax.lines, table.columns, fontsize="small")
        _tidy_dates(ax, table.index, 5)
    for ax in axes[: len(by_maturity)]:
        ax.set_xlabel(_MATURITY)
    fig.colorbar(last.imshow(correlations, vmax=1, aspect="auto"), ax=last)
    ticks = np.unique(np.linspace(0, len(correlations) - 1, 8).round().astype(int))
    for axis in (last.xaxis, last.yaxis):
        axis.set_ticks(ticks, list(correlations.columns[ticks]), fontsize="small", parse_math=False)
    last.set_title("Correlations of changes", loc="left")
    return fig


def surface(yields: pd.DataFrame, units: str, fig: "Figure | None") -> "Figure":
    """Draw dates by years as a surface, with holes at the gaps."""
    fig = _figure(fig, 9, 6)
    ax: Any = fig.add_subplot(projection="3d")
    yields = yields.dropna(how="all")
    yields = yields.iloc[:: len(yields) // 300 + 1, :: yields.shape[1] // 40 + 1]
    times: Any = _times(yields.index)
    dated = isinstance(times, pd.DatetimeIndex)
    years, times = np.meshgrid(
        yields.columns, times.year + times.day_of_year / 366 if dated else times
    )
    heights = np.ma.masked_invalid(yields.to_numpy())
    ax.plot_surface(
        times, years, heights, cmap="viridis", rstride=1, cstride=1, linewidth=0, antialiased=False
    )
    ax.set(xlabel="year" if dated else "row", ylabel=_MATURITY, zlabel=units, title="Yields")
    ax.ticklabel_format(useOffset=False)
    ax.set_box_aspect((1.8, 1, 0.8), zoom=1.05)
    return fig


def fans(
    mean: pd.DataFrame,
    bounds: dict[float, Array],
    history: pd.DataFrame,
    baseline: pd.DataFrame,
    conditions: pd.DataFrame,
    units: list[str],
    fig: "Figure | None",
) -> "Figure":
    """Draw each series of a scenario with nested bands, beside its plain forecast."""
    fig, axes = _panels(fig, mean.shape[1], 1.9)
    times = _times(mean.index)
    for at, ax in enumerate(axes):
        centre = mean.to_numpy()[:, at]
        ax.plot(_times(history.index), history.to_numpy()[:, at], color="0.25", label="history")
        ax.plot(times, baseline.to_numpy()[:, at], "--", color="0.5", label="forecast")
        ax.plot(times, centre, color="C0", label="scenario")
        for alpha, ends in bounds.items():
            if np.isfinite(ends).all():
                _interval(ax, times, ends[:, at], ends[:, at + len(axes)], alpha)
        ax.plot(times, conditions.to_numpy()[:, at], ".", color="C3", label="conditions")
        _title(ax, mean.columns[at])
        ax.set_ylabel(units[at])
    handles, labels = axes[0].get_legend_handles_labels()
    shown = {
        ("50, 70, 90%" if "%" in label else label): handle
        for label, handle in zip(labels, handles, strict=True)
    }
    axes[0].legend(shown.values(), shown, fontsize="small", ncols=2)
    _tidy_dates(axes[-1], mean.index)
    return fig


def ratios(tables: dict[str, pd.DataFrame], fig: "Figure | None") -> "Figure":
    """Draw tables of horizons by models, whose last column is the benchmark."""
    fig, axes = _panels(fig, len(tables), 2.2)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        for at, name in enumerate(table.columns[:-1]):
            ax.plot(table.index, table[name], marker="o^s"[at // 10 % 3], markersize=4)
        ax.axhline(1, color="0.25", linestyle="--")
        _title(ax, title)
        ax.set(ylabel="relative RMSE", xticks=table.index)
    axes[-1].set_xlabel("periods ahead")
    _legend(fig, axes[-1].lines, table.columns, loc="outside right upper", fontsize="small")
    return fig
