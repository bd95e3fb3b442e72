"""A panel in JSON's types, and back."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_termstructure._typing import Index
from statsmodels_termstructure._warnings import MILD, SERIOUS, Diagnostic
from statsmodels_termstructure.data.calendar import Calendar, with_freq
from statsmodels_termstructure.data.conventions import USUAL_COUPONS, checked_frequency
from statsmodels_termstructure.data.outliers.screen import Suspect
from statsmodels_termstructure.data.panel import Other, Panel, Window
from statsmodels_termstructure.storage.panel_checks import check_panel, require

# Frequencies are stored by class, because pandas renames their aliases.
_OFFSET_FIELDS = ("weekday", "startingMonth", "month", "weekmask", "holidays")


def plain(value: Any, drop_others: bool = False) -> Any:
    """Return ``value`` with lists for arrays and None for numbers that are not finite."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value, None).tolist()  # type: ignore[call-overload]
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item, drop_others) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, drop_others) for item in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return None if drop_others and not isinstance(value, str | int) else value


def _offset_record(offset: Any) -> dict[str, Any] | None:
    if offset is None or type(offset) is pd.DateOffset:
        return None
    fields = {name: value for name, value in offset.kwds.items() if name in _OFFSET_FIELDS}
    if "holidays" in fields:
        fields["holidays"] = [str(day) for day in fields["holidays"] or ()]
    return {"class": type(offset).__name__, "n": offset.n, **plain(fields)}


def _offset(record: dict[str, Any]) -> Any:
    fields = dict(record)
    cls = getattr(pd.offsets, fields.pop("class"))
    if not issubclass(cls, pd.offsets.BaseOffset):
        raise TypeError(f"{cls} is not a frequency")
    return cls(**fields)


def _zone_name(index: pd.DatetimeIndex) -> str:
    """Return a name for the index's time zone that pandas reads back."""
    path = getattr(index.tz, "_filename", None)  # dateutil's zones know only their file
    named = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None)
    offset = index[-1].strftime("%z")
    fixed = "UTC" if offset == "+0000" else f"{offset[:3]}:{offset[3:]}"
    return str(named or (path or "").partition("zoneinfo/")[2] or fixed)


def _index_record(index: Index) -> dict[str, Any]:
    record = {"name": plain(index.name, True), "freq": _offset_record(getattr(index, "freq", None))}
    if isinstance(index, pd.PeriodIndex):
        days = index.to_timestamp().to_numpy().astype("datetime64[s]")
        return record | {"kind": "period", "labels": np.datetime_as_string(days, "auto").tolist()}
    if isinstance(index, pd.DatetimeIndex):
        zone = None if index.tz is None else _zone_name(index)
        instants = (index if zone is None else index.tz_convert(None)).to_numpy()
        labels = np.datetime_as_string(instants, "auto").tolist()
        return record | {"kind": "date", "labels": labels, "unit": index.unit, "zone": zone}
    return record | {"kind": "number", "labels": index.tolist()}


def _index(record: dict[str, Any]) -> Index:
    labels, name = record["labels"], record["name"]
    if record["kind"] == "number":
        numbers: Index = pd.Index(labels, name=name)
        return numbers
    unit = record.get("unit", "s")
    dates = pd.DatetimeIndex(np.array(labels, dtype=f"datetime64[{unit}]"), name=name)
    if record["kind"] == "period":
        return dates.to_period(_offset(record["freq"]))
    if record["zone"] is not None:
        dates = dates.tz_localize("UTC").tz_convert(record["zone"])
    return with_freq(dates, record["freq"] and _offset(record["freq"]))


def diagnostics_record(diagnostics: Iterable[Diagnostic]) -> list[dict[str, str]]:
    """Describe diagnostics."""
    return [one._asdict() for one in diagnostics]


def diagnostics_from_record(record: list[dict[str, str]]) -> tuple[Diagnostic, ...]:
    """Invert `diagnostics_record`."""
    found = tuple(Diagnostic(**one) for one in record)
    require(all(isinstance(text, str) for one in found for text in one), "diagnostics")
    require(all(one.severity in (SERIOUS, MILD) for one in found), "diagnostics")
    return found


def _suspect(record: dict[str, Any]) -> Suspect:
    expected = np.nan if record["expected"] is None else float(record["expected"])
    rows, values = tuple(record["rows"]), tuple(record["values"])
    return Suspect(record["label"], rows, values, expected, record["reason"])


def panel_record(panel: Panel) -> dict[str, Any]:
    """Describe a panel."""
    return {
        "units": panel.units,
        "dt": panel.dt,
        "maturities": plain(panel.years),
        "labels": list(panel.labels),
        "given_labels": list(panel.given),
        "given_order": plain(panel.order),
        "calendar": plain(asdict(panel.calendar)),
        "index": _index_record(panel.index),
        "yields": plain(panel.frame.to_numpy()),
        "others": plain([one if one.window else one[:3] for one in panel.others]),
        "other_values": None if panel.beside is None else plain(panel.beside.to_numpy()),
        "derived": plain(dict(panel.derived)),
        "source": list(panel.source),
        "diagnostics": diagnostics_record(panel.diagnostics),
        "suspects": plain(panel.suspects and [one._asdict() for one in panel.suspects]),
        "dropped": panel.dropped,
        "coupons": panel.coupons,
        "market": panel.market,
    }


def panel_from_record(record: dict[str, Any]) -> Panel:
    """Rebuild a panel exactly, inferring nothing again."""
    check_panel(record)
    values = np.array(record["yields"], dtype=float)
    years = np.array(record["maturities"], dtype=float)
    frame = pd.DataFrame(values, _index(record["index"]), record["labels"])
    require(
        frame.index.is_monotonic_increasing and frame.index.is_unique and not frame.index.hasnans,
        "index",
    )
    calendar = record["calendar"] | {"holidays": tuple(record["calendar"]["holidays"])}
    others = tuple(
        Other(*entry[:3], *(Window(*window) for window in entry[3:]))
        for entry in record.get("others", ())
    )
    beside = (
        pd.DataFrame(
            np.array(record["other_values"], dtype=float), frame.index, [o.name for o in others]
        )
        if others
        else None
    )
    suspects = record.get("suspects")
    return Panel(
        frame,
        years,
        record["units"],
        record["dt"],
        Calendar(**calendar),
        np.array(record["given_order"]),
        tuple(record["given_labels"]),
        {name: np.array(value) for name, value in record.get("derived", {}).items()},
        others=others,
        beside=beside,
        source=tuple(record.get("source", ())),
        diagnostics=diagnostics_from_record(record.get("diagnostics", [])),
        suspects=None if suspects is None else tuple(map(_suspect, suspects)),
        dropped=record.get("dropped", False),
        coupons=checked_frequency(record.get("coupons", USUAL_COUPONS)),
        market=str(record.get("market", "")),
    )
