"""The results of every term structure model."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base import wrapper
from statsmodels.tsa.statespace.mlemodel import MLEResultsWrapper

from statsmodels_termstructure._options import warn
from statsmodels_termstructure._typing import Array
from statsmodels_termstructure.analysis import pricers
from statsmodels_termstructure.data.calendar import calendar_days, first_and_last_day, show_date
from statsmodels_termstructure.likelihood.output import CollapsedResults
from statsmodels_termstructure.pricing import DuffieKan
from statsmodels_termstructure.results.minimax import MinimaxResults
from statsmodels_termstructure.results.rotated import RotatedResults
from statsmodels_termstructure.results.scenario_results import ScenarioResults
from statsmodels_termstructure.results.summary import Layout, summarize
from statsmodels_termstructure.storage import files, records


class TermStructureResults(ScenarioResults):
    """A fitted yield-curve model.

    Returned by ``fit``, ``smooth`` and ``filter``. Everything in statsmodels'
    ``MLEResults`` is here too: ``params``, ``bse``, ``llf``, ``aic``, ``t_test``,
    ``news``, ``states`` and the rest.

    Parameters
    ----------
    model : TermStructureModel
        The model.
    params : ndarray
        All its parameters.
    results : SmootherResults
        The output of the Kalman smoother.
    cov_type : str, optional
        The kind of covariance of the estimates.
    cov_kwds : dict, optional
        Its options.
    """

    def summary(
        self,
        alpha: float = 0.05,
        start: int | None = None,
        title: str | None = None,
        model_name: str | list[str] | None = None,
        display_params: bool = True,
        display_diagnostics: bool = True,
        truncate_endog_names: int | None = None,
        display_max_endog: int | None = None,
        extra_top_left: list[Any] | None = None,
        extra_top_right: list[Any] | None = None,
    ) -> Any:
        """Summarize the model, its estimates and its fit.

        Parameters
        ----------
        alpha : float
            One less the coverage of the confidence intervals.
        start : int, optional
            The position of the first date to name. As in statsmodels, it changes no figure.
        title, model_name : str, optional
            The heading, and what to call the model.
        display_params, display_diagnostics : bool
            Whether to list the parameters, and the fit errors.
        truncate_endog_names, display_max_endog : int, optional
            The most letters of a maturity's label, and the most maturities: 30 and 40 by default.
        extra_top_left, extra_top_right : list, optional
            Further entries of the header, each as ``(label, [value])``.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_html()``, ``as_latex()`` or ``as_csv()``.
        """
        layout = Layout(
            start or 0,
            title,
            model_name,
            display_params,
            display_diagnostics,
            truncate_endog_names,
            display_max_endog,
            extra_top_left or [],
            extra_top_right or [],
        )
        return summarize(self, alpha, layout)

    def _cautions(self) -> list[str]:
        """Return a model's own notes for the summary."""
        return []

    def rotate(self, target: Any) -> RotatedResults:
        """Express the model in other factors, with the same yields and forecasts.

        Parameters
        ----------
        target : str, sequence or array_like
            ``"short_rate"`` puts the short rate first. ``"pca"`` gives the fitted
            yields' principal components, and ``"modal"`` factors that each revert
            alone. A list of maturities gives those fitted yields. A matrix has a row
            for each new factor and a column for each old one.

        Returns
        -------
        RotatedResults
            With the new ``factors``, ``loadings`` and ``dynamics``.
        """
        return RotatedResults(TermStructureResultsWrapper(self), target)

    def minimax(self, errors: str = "relative", mean: bool = False) -> MinimaxResults:
        """Find on each date, by linear programming, the factors whose worst error is least.

        Parameters
        ----------
        errors : {"relative", "absolute"}
            Whether errors count as shares of their yields. A yield within half a
            percent of zero counts as half a percent, so errors there are absolute.
        mean : bool
            Whether the long-run mean is found anew on each date too.

        Returns
        -------
        MinimaxResults
            Factors, fit and forecasts, and a comparison with the Kalman filter.
        """
        return MinimaxResults(self, errors, mean)

    def pricer(self, date: Any = None, *, shift: bool = False) -> DuffieKan:
        """Return a pricer of bonds and options, if the model is free of arbitrage.

        Parameters
        ----------
        date : str, datetime or int, optional
            The day of pricing, whose filtered factors are used; between two dates of
            the sample, the earlier's. The default is the last with yields.
        shift : bool
            Whether to add a function of time to the short rate, so that the pricer
            returns that day's observed yields exactly.

        Returns
        -------
        pricing.DuffieKan
            Its rates are in the data's units.
        """
        row = self._row_known_on(date)
        pricer = self._pricer(row)
        return pricers.matching(pricer, *self._quoted_yields(row)) if shift else pricer

    def _row_known_on(self, date: Any) -> int:
        """Return the position of the last curve on or before a date."""
        row, index = self._row_of(date), self._panel.index
        if date is None or isinstance(date, int | np.integer) or isinstance(index, pd.PeriodIndex):
            return row
        if (row := row - int(calendar_days(index)[row] > first_and_last_day(date)[1])) < 0:
            raise KeyError(f"{date} is before the sample, which starts {show_date(index[0])}.")
        return row

    def _pricer(self, row: int) -> DuffieKan:
        return pricers.gaussian(self, row)

    def _quoted_yields(self, row: int) -> tuple[Array, Array]:
        quotes, years = self._panel.frame.to_numpy()[row], self._panel.years
        if not years[seen := ~np.isnan(quotes)].any():
            raise ValueError(
                f"There are no yields to match on {show_date(self._panel.index[row])}."
            )
        return years[seen], quotes[seen]

    def _record(self) -> records.Record:
        description = self.cov_kwds.get("description", "")
        cov = records.Covariance(self.cov_type, description, self.cov_params_default)
        reports = (getattr(self, name, None) for name in ("mle_retvals", "mle_settings"))
        origin = records.Origin(self._estimator, self._reach, *reports)
        params = dict(zip(self.model.param_names, self.params, strict=True))
        estimates = records.estimates_record(params, self.fixed_params, cov, origin)
        return {**self._setup.record(), **estimates}

    def to_json(self, path: files.Target) -> None:
        """Write the results as JSON, to be read by ``read_json``.

        Parameters
        ----------
        path : str, path or file
            Where to write. An existing file is replaced only by a complete one.
        """
        files.write_json(self._record(), path)

    def save(self, fname: files.Target, remove_data: bool = False) -> None:
        """Write the results as a pickle, to be read by `load`.

        Parameters
        ----------
        fname : str, path or file
            Where to write. An existing file is replaced only by a complete one.
        remove_data : bool
            Has no effect but a warning: results are rebuilt from their yields.
        """
        if remove_data:
            warn("The yields are saved too: results are rebuilt from them.")
        files.write_pickle(self, fname)

    @classmethod
    def load(cls, fname: files.Target) -> Any:
        """Read results written by `save` or `to_json`.

        A pickle can run any code, so load only those that you trust.

        Parameters
        ----------
        fname : str, path or file
            What to read.

        Returns
        -------
        TermStructureResults
            The results.
        """
        content = files.read(fname, allow_pickle=True)
        return content if hasattr(content, "yield_curve") else records.restore_results(content)

    def remove_data(self) -> None:
        """Free the large arrays that were computed on demand; the results stay whole."""
        if isinstance(self.filter_results, CollapsedResults):
            self.filter_results.release()

    def __reduce__(self) -> tuple[Any, ...]:
        record = self._record()
        return records.restore_results, (record, records.class_to_pickle(type(self.model)))


def read_json(path: files.Target) -> Any:
    """Read results written by ``to_json``.

    Parameters
    ----------
    path : str, path or file
        What to read. No code in it is run.

    Returns
    -------
    TermStructureResults
        Results with the same parameters, standard errors and forecasts.
    """
    return records.restore_results(files.read(path, allow_pickle=False))


def _unwrapped(name: str) -> property:
    return property(lambda self: getattr(self._results, name))


class TermStructureResultsWrapper(MLEResultsWrapper):  # type: ignore[misc]
    """Attaches pandas labels to the arrays of `TermStructureResults`."""

    # These label their own output, or must not be statsmodels' versions.
    forecast = _unwrapped("forecast")
    predict = _unwrapped("predict")
    impulse_responses = _unwrapped("impulse_responses")
    save = _unwrapped("save")
    load = TermStructureResults.load
    _wrap_methods = {"conf_int": "columns"}  # noqa: RUF012

    def cov_params(self, *args: Any, **kwargs: Any) -> Any:
        """Return the covariance of the estimates, labelled if it is the whole of it."""
        cov = self._results.cov_params(*args, **kwargs)
        return cov if args or kwargs else self._results.data.wrap_output(cov, "cov")

    def __reduce__(self) -> Any:
        return self._results.__reduce__()


wrapper.populate_wrapper(TermStructureResultsWrapper, TermStructureResults)
