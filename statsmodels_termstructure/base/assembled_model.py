"""Building a model from its data and parts, and again for other data."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from statsmodels_termstructure._limits import check_factors, check_size
from statsmodels_termstructure._options import choose, refuse_exog
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.base.simulating_model import SimulatingModel
from statsmodels_termstructure.data.calendar import is_dated
from statsmodels_termstructure.data.formula import read_formula, without
from statsmodels_termstructure.data.frames import as_frame
from statsmodels_termstructure.data.maturities import MaturitiesLike, plain_label
from statsmodels_termstructure.data.others import own_scales, with_new_values, with_others
from statsmodels_termstructure.data.panel import Panel, make_panel
from statsmodels_termstructure.parts.cross_section import CrossSection
from statsmodels_termstructure.parts.dynamics import Dynamics
from statsmodels_termstructure.parts.joint import Joint
from statsmodels_termstructure.parts.macro import Macro
from statsmodels_termstructure.parts.measurement import Measurement, Setting
from statsmodels_termstructure.parts.scales import scales_of
from statsmodels_termstructure.parts.second_curve import SecondCurve
from statsmodels_termstructure.parts.specification import Specification
from statsmodels_termstructure.parts.tables import measurements_in, read_tables, without_tables
from statsmodels_termstructure.storage import records

Model = TypeVar("Model", bound="AssembledModel")


class AssembledModel(SimulatingModel):
    """Everything of `TermStructureModel` but estimation."""

    measurements: ClassVar[tuple[type[Measurement], ...]] = (SecondCurve, Macro)
    _default_dynamics = "correlated"
    #: The arbitrage-free model to name to a user who needs one.
    _counterpart = "an arbitrage-free model such as AFNS"
    #: The weights of portfolios of yields that have no error; `parts` may set them.
    _exact: Array | None = None
    #: Whether the initial state is only where an earlier sample left off.
    _continues = False

    def __new__(cls: type[Model], *args: Any, **kwargs: Any) -> Model:
        """Note the options of the call, so that no subclass can forget one in `clone`."""
        model: Model = super().__new__(cls)
        names = list(inspect.signature(cls.__init__).parameters)[1:]
        given = {**dict(zip(names, args, strict=False)), **kwargs}
        options = {k: v for k, v in given.items() if k not in records.DATA_ARGUMENTS}
        model._options = without_tables(cls.measurements, options)
        return model

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        records.register(cls)

    def __init__(
        self,
        endog: Any,
        maturities: MaturitiesLike | None = None,
        *,
        dynamics: str | None = None,
        noise: str = "diagonal",
        units: str | None = None,
        dt: float | None = None,
        macro: Any = None,
        second_curve: Any = None,
        k_spread: int = 3,
        initialization: Any = "stationary",
        loglikelihood_burn: int = 0,
        **others: Any,
    ) -> None:
        self.noise = choose("noise", noise, "diagonal", "scalar")
        known = {name for kind in self.measurements for name in (kind.keyword, *kind.options)}
        named = {"macro": macro, "second_curve": second_curve}
        others |= {name: table for name, table in named.items() if table is not None}
        for name in others.keys() - known:
            raise TypeError(f"{type(self).__name__}() got an unexpected keyword argument {name!r}")
        panel = endog
        if not isinstance(panel, Panel):
            panel = make_panel(endog, maturities, units, dt)
            tables = read_tables(self.measurements, others, panel, as_frame(endog).index)
            panel = with_others(panel, tables)
        self._panel = panel
        usual = self._usual_dynamics()
        self.dynamics = choose(
            "dynamics", usual if dynamics is None else dynamics, "independent", "correlated"
        )
        self._options["dynamics"] = self.dynamics
        self.maturities, self.units, self.dt = panel.years.copy(), panel.units, panel.dt

        check_size(*panel.frame.shape, noise)
        self._lasting: set[str] = set()
        self._require_maturities(getattr(self, "k_factors", 1))
        check_factors(getattr(self, "k_factors", 1))
        cross_section, process = self.parts()
        self._require_maturities(len(cross_section.factors))
        own: dict[str, float] = {}
        if panel.others:
            options, correlated = {"k_spread": k_spread, **others}, self.dynamics == "correlated"
            joint = self._joined(Setting(panel, cross_section, process, correlated, options))
            cross_section, process = joint, joint.dynamics
            for one in joint.measurements:
                if not one.in_yield_units:
                    compute = partial(own_scales, panel, one.names)
                    scales = self._derived(f"{one.keyword}_scales", compute, lasting=True)
                    own |= zip(one.names, scales, strict=True)
        spec = Specification(
            cross_section,
            process,
            noise == "scalar",
            tuple(map(plain_label, panel.labels, panel.years)),
            panel.years,
            panel.require_dt() if process.continuous else panel.dt or 1.0,
            self._exact,
        )
        super().__init__(
            self._panel, spec, scales_of(spec, panel.scale, own), initialization, loglikelihood_burn
        )
        if panel is not endog:  # a clone may hold a single new date
            self._check_estimable()

    def parts(self) -> tuple[CrossSection, Dynamics]:
        """Return the model's cross-section and dynamics.

        It is called once by the constructor, when ``self.dynamics``,
        ``self.maturities`` and ``self.dt`` are set.

        Returns
        -------
        tuple of CrossSection and Dynamics
            How factors give yields, and how they move.
        """
        raise NotImplementedError("A term structure model must define parts().")

    def _usual_dynamics(self) -> str:
        return "correlated" if self._panel.others else self._default_dynamics

    def _joined(self, setting: Setting) -> Joint:
        measurements = measurements_in(self.measurements, setting)
        check_factors(
            len(setting.cross_section.factors) + sum(len(one.factors) for one in measurements)
        )
        return Joint(setting.cross_section, setting.dynamics, measurements)

    @classmethod
    def from_formula(
        cls: type[Model],
        formula: str,
        data: Any,
        subset: Any = None,
        drop_cols: Any = None,
        *,
        eval_env: Any = 0,
        **kwargs: Any,
    ) -> Model:
        """Build a model from a formula such as ``"y3m + y2y + y10y ~ np.log(cpi).diff(12)"``.

        Parameters
        ----------
        formula : str
            The yields, then ``~`` and any macro variables, in patsy's language.
        data : DataFrame
            Indexed by date. Rows with gaps are kept.
        subset : array_like or slice, optional
            The rows to use, chosen after the formula is evaluated.
        drop_cols : str or sequence of str, optional
            Macro variables to leave out, by the names that the formula gives them.
        eval_env : int or patsy.EvalEnvironment
            Where names that are not in ``data`` are found: by default in the caller, for
            ``n`` that many frames above it, and for -1 nowhere.
        **kwargs
            The model's options.

        Returns
        -------
        TermStructureModel
            The model.
        """
        empty = isinstance(eval_env, int) and eval_env == -1
        names = EvalEnvironment([{}]) if empty else EvalEnvironment.capture(eval_env or 0, 1)
        yields, macro = read_formula(formula, data, subset, names)
        macro = without(macro, drop_cols)
        return cls(yields, macro=macro, **kwargs)

    def _require_maturities(self, least: int) -> None:
        if len(self.maturities) < least:
            raise ValueError(
                f"Too few maturities: this {type(self).__name__} needs {least} and the data have "
                f"{len(self.maturities)}. Add maturities, or use fewer factors."
            )

    def _derived(self, name: str, compute: Callable[[], Array], lasting: bool = False) -> Array:
        """Return something that is computed from the sample once, and kept for new data.

        Unless it is ``lasting``, a refit computes it again.
        """
        if name not in self._panel.derived:
            self._panel = replace(
                self._panel, derived={**self._panel.derived, name: np.ascontiguousarray(compute())}
            )
        self._lasting |= {name} if lasting else set()
        return self._panel.derived[name]

    def _renewed(self: Model) -> Model:
        """Return the model as it would be built afresh on its data."""
        kept = {name: self._panel.derived[name] for name in self._lasting}
        if len(kept) == len(self._panel.derived):
            return self
        return self._on(replace(self._panel, derived=kept), initialization=self._prior)

    def _check_estimable(self) -> None:
        observed = np.isfinite(self.endog)
        self._problem(None)
        dates = int(observed[self.loglikelihood_burn :].any(1).sum())
        needed = max(2 * self.k_states + 2, len(self.param_names) // self.k_endog + 1)
        if dates < needed:
            raise ValueError(
                f"Too few dates: this model needs at least {needed} with data, and there are "
                f"{dates}. Use a longer sample, with dates down the rows."
            )
        if empty := list(self._panel.observed.columns[~observed.any(0)]):
            raise ValueError(f"Empty column: {', '.join(empty)} has no values. Drop it to fit.")
        if (np.nanmax(self.endog, axis=0) == np.nanmin(self.endog, axis=0)).all():
            raise ValueError("The yields never change, so there are no dynamics to estimate.")

    def _on(self: Model, panel: Panel, **changes: Any) -> Model:
        """Return the same model on another panel."""
        kept = {
            "initialization": None if self._continues else self._prior,
            "loglikelihood_burn": self.loglikelihood_burn,
        }
        if changes.get("dt") not in (None, panel.dt):
            raise ValueError("Later dates keep the model's time step. Use apply() for another dt.")
        settings = {**self._options, **kept, **changes}
        for name in kept:  # a subclass need not accept the options that it does not use
            if settings[name] is None or settings[name] == 0:
                del settings[name]
        return type(self)(panel, **settings)

    def clone(self: Model, endog: Any, exog: None = None, **kwargs: Any) -> Model:
        """Return the same model for other data.

        Parameters
        ----------
        endog : DataFrame or array_like
            Yields in the same units. Columns are matched by maturity, and absent
            ones are gaps. Columns without labels are taken in their original order.
        exog : None
            Not supported; present for statsmodels.
        **kwargs
            ``macro`` or ``second_curve`` for the new dates, and options to change.

        Returns
        -------
        TermStructureModel
            A model of the same class.
        """
        trusted = self._states_units(kwargs, exog)
        panel = self._panel.with_data(endog, kwargs.pop("dt", None), trusted)
        return self._on(self._with_new_others(panel, endog, kwargs), **kwargs)

    def _with_new_others(self, panel: Panel, endog: Any, kwargs: dict[str, Any]) -> Panel:
        """Take the other series out of the options for new data, and put them in its panel."""
        dated = isinstance(endog, pd.DataFrame) and is_dated(endog.index)
        tables = read_tables(self.measurements, kwargs, panel, (endog if dated else panel).index)
        for kind in self.measurements:
            kwargs.pop(kind.keyword, None)
        return with_new_values(panel, tables)

    def _states_units(self, kwargs: dict[str, Any], exog: object) -> bool:
        """Take ``units`` out of the options for new data; return whether it was there."""
        refuse_exog(exog)
        if "maturities" in kwargs:
            raise ValueError("New data keep the model's maturities. Build a new model for others.")
        units = kwargs.pop("units", None)
        if units not in (None, self.units):
            raise ValueError(f"The model's units are {self.units}. Convert the new data to them.")
        return units is not None

    def __reduce__(self) -> tuple[Any, ...]:
        return records.restore_model, (records.model_record(self), records.class_to_pickle(self))
