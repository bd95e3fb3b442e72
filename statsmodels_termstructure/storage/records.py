"""The versioned record through which models and results are stored.

A record holds only JSON's types: the options, the data, the parameters and their
covariance. Results are rebuilt from it by running the smoother. Pickles name
`restore_model` and `restore_results`, so those must stay importable from here.
"""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from statsmodels_termstructure.data.reach import Reach, reach_of
from statsmodels_termstructure.likelihood.system import Prior
from statsmodels_termstructure.storage.checks import check_estimates, check_model
from statsmodels_termstructure.storage.panel import panel_from_record, panel_record, plain
from statsmodels_termstructure.storage.panel_checks import require

FORMAT = "statsmodels_termstructure"
VERSION = 1

#: Constructor arguments that describe the data rather than the model.
DATA_ARGUMENTS = {
    "endog",
    "maturities",
    "units",
    "dt",
    "initialization",
    "loglikelihood_burn",
}

Record = dict[str, Any]
_CLASSES: dict[str, Any] = {}


class _RecordError(ValueError):
    """A record that is intact, but that this installation cannot use."""


def _name(cls: type) -> str:
    built_in = cls.__module__.startswith(f"{FORMAT}.")
    return cls.__name__ if built_in else f"{cls.__module__}.{cls.__qualname__}"


def register(cls: type) -> None:
    """Let records name a class; nothing is ever imported on a record's word."""
    _CLASSES[_name(cls)] = cls


def class_to_pickle(model: object) -> type | None:
    """Return a user's own class, so that unpickling imports it."""
    return type(model) if "." in _name(type(model)) else None


def _options(model: Any) -> Record:
    """Return the model's options with their defaults, which a later release may change."""
    signature = inspect.signature(type(model).__init__).parameters
    defaults = {
        name: parameter.default
        for name, parameter in signature.items()
        if isinstance(parameter.default, str | int | float) and name not in DATA_ARGUMENTS
    }
    return {**defaults, **plain(model._options)}


def _record(model: Any, prior: Prior | None, burn: int) -> Record:
    return {
        "format": FORMAT,
        "version": VERSION,
        "model": _name(type(model)),
        "options": _options(model),
        "initial_state": None if prior is None else plain(prior._asdict()),
        "continues": model._continues,
        "loglikelihood_burn": int(burn),
        "data": panel_record(model._panel),
    }


def model_record(model: Any) -> Record:
    """Describe a model."""
    return _record(model, model._prior, model.loglikelihood_burn)


def results_record(results: Any) -> Record:
    """Describe results."""
    settings = getattr(results, "mle_settings", None) or {}
    return _record(results.model, results._prior, results.loglikelihood_burn) | {
        "params": dict(zip(results.model.param_names, plain(results.params), strict=True)),
        "fixed": results.fixed_params,
        "estimator": results._estimator,
        "short_sample": results._reach.years,
        "cov_type": results.cov_type,
        "cov_description": results.cov_kwds.get("description", ""),
        "cov_params": plain(results.cov_params_default),
        "mle_retvals": plain(getattr(results, "mle_retvals", None), drop_others=True),
        "mle_settings": plain(settings, drop_others=True) or None,
    }


@contextmanager
def _reading(record: Any) -> Iterator[None]:
    """Check a record's format, and turn a fault in its content into one clear error."""
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError(f"This is not a file of results saved by {FORMAT}.")
    version = record.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"These results are in format version {version}, newer than the {VERSION} that this "
            f"release reads. Upgrade {FORMAT}."
        )
    try:
        if version != VERSION:
            raise ValueError(f"unknown format version {version!r}")
        with np.errstate(all="ignore"):
            yield
    except _RecordError:
        raise
    except Exception as error:  # whatever a value that no check foresaw may lead to
        raise _RecordError(
            f"The saved results are damaged ({type(error).__name__}: {error}). "
            "Copy the file again, or fit and save again."
        ) from error


def restore_model(record: Record, cls: Any = None) -> Any:
    """Rebuild a model from its record."""
    with _reading(record):
        cls = cls or _CLASSES.get(record["model"])
        if cls is None:
            raise _RecordError(
                f"These results are of the model {record['model']}, which is not defined here. "
                f"Import the module that defines it first, or upgrade {FORMAT}."
            )
        check_model(record, DATA_ARGUMENTS | {kind.keyword for kind in cls.measurements})
        options = dict(record["options"])
        if (state := record["initial_state"]) is not None:
            options["initialization"] = Prior(np.array(state["mean"]), np.array(state["cov"]))
        model = cls(panel_from_record(record["data"]), **options)
        model.loglikelihood_burn = record["loglikelihood_burn"]
        model._continues = record["continues"]
        return model


def restore_results(record: Record, cls: Any = None) -> Any:
    """Rebuild results from their record."""
    model = restore_model(record, cls)
    with _reading(record):
        if "results" in record:
            return _CLASSES[record["results"]].from_record(model, record)
        check_estimates(record)
        params = record["params"]
        require(set(params) == set(model.param_names), "params")
        cov = np.array(record["cov_params"], dtype=float).reshape(len(params), len(params))
        covariance = {
            "custom_cov_type": record["cov_type"],
            "custom_cov_params": cov,
            "custom_description": record["cov_description"],
        }
        with model.fix_params({name: params[name] for name in record["fixed"]}):
            results = model.smooth(
                params,
                includes_fixed=True,
                cov_type="custom",
                cov_kwds=covariance,
                factors="regression" if record.get("estimator") else "kalman",
            )
        require(np.isfinite(results.llf) and np.isfinite(results.smoothed_state).all(), "params")
        results._results._estimator = record.get("estimator")
        own = reach_of(model._panel, params, record["fixed"]) if record["mle_retvals"] else Reach()
        results._results._reach = Reach(record.get("short_sample", own.years))
        for name in ("mle_retvals", "mle_settings"):
            if record[name] is not None:
                setattr(results._results, name, record[name])
        return results
