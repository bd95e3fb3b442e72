"""Checks of what a record says of a model and its estimates, before anything uses it."""

from typing import Any

import numpy as np

from statsmodels_termstructure.storage.panel_checks import is_count, is_number, numbers, require


def check_model(record: dict[str, Any], reserved: set[str]) -> None:
    """Raise unless the options, none of which may be ``reserved``, and the start are valid."""
    require(not reserved & record["options"].keys(), "options")
    require(isinstance(record["continues"], bool), "continues")
    require(
        is_count(record["loglikelihood_burn"], 0, len(record["data"]["yields"])),
        "loglikelihood_burn",
    )
    if (state := record["initial_state"]) is not None:
        mean = numbers(state["mean"], "initial_state")
        cov = numbers(state["cov"], "initial_state", (len(mean),) * 2)
        require(np.linalg.eigvalsh(cov)[0] >= -1e-6 * np.abs(cov).max(), "initial_state")


def check_estimates(record: dict[str, Any]) -> None:
    """Raise unless the estimates and the optimiser's report have the form that results read."""
    require(all(map(is_number, record["params"].values())), "params")
    require(isinstance(record["fixed"], list), "fixed")
    for name in ("cov_type", "cov_description"):
        require(isinstance(record[name], str), name)
    require(
        record.get("short_sample") is None or is_number(record["short_sample"], 0), "short_sample"
    )
    estimator = record.get("estimator") or {"method": "two-step"}
    require(
        estimator.keys() <= {"method", "bias_correction"} and estimator["method"] == "two-step",
        "estimator",
    )
    adjusted = record.get("adjustments", {})
    require(adjusted.get("bias_correction") in (None, "pope", "bootstrap"), "adjustments")
    for value, other in ((adjusted.get("shrinkage"), "auto"), (adjusted.get("years"), None)):
        require(value in (None, other) or is_number(value, 0), "adjustments")
    if carried := record.get("carried"):
        require(carried["dt"] is None or is_number(carried["dt"], 1e-9), "carried")
        require(is_number(carried["range_of_rates"], 0), "carried")
        require(carried["end"] is None or isinstance(carried["end"], str), "carried")
        np.datetime64(carried["end"], "D")
    settings = record["mle_settings"]
    require(not settings or isinstance(settings.get("optimizer"), str), "mle_settings")
    if (report := record["mle_retvals"]) is not None:
        peaks = report.get("peaks", [])
        require("converged" in report and isinstance(peaks, list), "mle_retvals")
        require(len(peaks) < 2 or all(is_number(peak["llf"]) for peak in peaks), "peaks")
        require(is_count(report.get("chosen", 0), 0, max(len(peaks) - 1, 0)), "chosen")
