"""A model's options and its estimator in words."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from statsmodels_termstructure.analysis.fitted import Fitted
from statsmodels_termstructure.analysis.long_run import share_of_view
from statsmodels_termstructure.data.labels import shortened
from statsmodels_termstructure.data.maturities import quoted_label
from statsmodels_termstructure.data.views import VIEW
from statsmodels_termstructure.estimation.setup import Setup
from statsmodels_termstructure.parts.endpoint import PREMIUM, SHIFT
from statsmodels_termstructure.parts.second_curve import SecondCurve
from statsmodels_termstructure.storage.records import DATA_ARGUMENTS, Origin

#: Options that every summary shows in rows of their own.
_COMMON = {"dynamics", "noise", "persistent_noise", "time"}


class SeriesNames(list[str]):
    """The observed series' names. As text they name the model, which ``summary_col`` relies on."""

    title = ""

    def __str__(self) -> str:
        return self.title


def series_names(names: list[str], setup: Setup) -> SeriesNames:
    """Return the names under a title such as ``AFNS (3M to 10Y)``."""
    named, labels = SeriesNames(names), setup.panel.labels
    named.title = f"{setup.traits.cls.__name__} ({labels[0]} to {labels[-1]})"
    return named


def _defaults(model: type) -> dict[str, Any]:
    return {
        name: one.default
        for cls in model.__mro__[::-1]
        if hasattr(cls, "measurements")
        for name, one in inspect.signature(cls.__init__).parameters.items()  # type: ignore[misc]
        if one.default is not one.empty and name not in DATA_ARGUMENTS
    }


def all_options(setup: Setup) -> dict[str, Any]:
    """Return a model's options other than data, with the defaults of those not given."""
    return {**_defaults(setup.traits.cls), **setup.options}


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, Mapping):
        return "by date" if "labels" in value else "given"
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value) == 1:
        return shortened([_value(one) for one in value])
    if np.ndim(value) == 2 and np.asarray(value).dtype == bool:
        return " ".join("".join(str(int(one)) for one in row) for row in value)
    return str(value) if np.ndim(value) == 0 else "given"


def model_options(model: object, setup: Setup) -> dict[str, str]:
    """Return what sets a model apart from others of its class, under the keywords that do."""
    options, panel = all_options(setup), setup.panel
    if "k_factors" in options:  # its default may depend on other options
        options["k_factors"] = getattr(model, "k_factors", options["k_factors"])
    if options.get("outliers") == "warn":
        options["outliers"] = None
    if options.get("order") == 1:
        options["order"] = None
    if not panel.names_of(SecondCurve.keyword):
        options["k_spread"] = None
    off = {name for name, value in _defaults(setup.traits.cls).items() if value is False}
    shown = {
        name: _value(value)
        for name, value in options.items()
        if name not in _COMMON and value is not None and (value is not False or name not in off)
    }
    for kind in dict.fromkeys(one.kind for one in panel.others if one.kind != VIEW):
        names = [
            one.series if one.window or one.years is None else quoted_label(one.years)
            for one in panel.others
            if one.kind == kind
        ]
        shown[kind] = shortened(list(dict.fromkeys(names)))
    if setup.initial is not None:
        shown["initialization"] = "earlier sample" if panel.continues else "given"
    if setup.burn:
        shown["loglikelihood_burn"] = str(setup.burn)
    return shown | ({"fixed": shortened(list(setup.fixed))} if setup.fixed else {})


def fit_options(origin: Origin) -> dict[str, str]:
    """Return the options of ``fit`` that moved an estimate."""
    options = origin.adjustments.options
    if (origin.settings or {}).get("peak") == "highest":
        options["peak"] = "highest"
    return {name: _value(value) for name, value in options.items()}


def estimator(fitted: Fitted) -> str:
    """Return how the parameters came about."""
    origin = fitted.origin
    likelihood = "likelihood" if fitted.law.traits.is_linear else "quasi-likelihood"
    words = ["two steps" if origin.estimator else likelihood]
    words = words if origin.retvals else ["given"]
    words += ["prior"] * bool(origin.adjustments.years)
    return ", ".join(words + ["bias corrected"] * bool(origin.adjustments.bias_correction))


def endpoint_in_words(fitted: Fitted) -> str:
    """Return how a moving endpoint follows from the view and the curve; nothing if it is fixed."""
    if (endpoint := fitted.law.spec.endpoint) is None:
        return ""
    scale, share = fitted.panel.scale, 1 - share_of_view(fitted.law)
    rate = f"the 5Y5Y forward rate less a premium of {1e4 * PREMIUM:g} bp"
    if SHIFT in endpoint.estimated or not 0 <= share <= 1:
        words = f"follows the surveys, and moves by {share:.2f} times the 5Y5Y forward rate"
    elif not endpoint.weight:
        words = f"is {rate}"
    else:
        view = "each date" if endpoint.dated else f"{endpoint.level * scale:g}"
        words = f"gives a weight of {1 - share:.0%} to the view of {view}, and the rest to {rate}"
    return (
        f"The short rate's endpoint {words}. Bands allow for an error in the endpoint, with a "
        f"standard deviation of {1e4 * endpoint.error:.0f} bp."
    )
