"""Which figures a serious diagnostic makes meaningless, so that nothing prints them unasked."""

from collections.abc import Iterable

from statsmodels_termstructure._warnings import Diagnostic, serious

#: The split of a yield and the long-run rate; today's short rate and its path.
EXPECTATIONS, SHORT_RATE = "expectations", "short rate"
FORECASTS, INTERVALS = "forecasts", "intervals"
#: The fitted curve between the quotes.
CURVE = "curve"

_BY_CODE = {
    "no_short_end": {SHORT_RATE},
    "short_rate": {EXPECTATIONS},
    "long_run": {EXPECTATIONS},
    "prior": {EXPECTATIONS},
    "errors_take_over": {EXPECTATIONS, CURVE},
    "biased_expectations": {EXPECTATIONS},
    "not_credible": {EXPECTATIONS, FORECASTS},
    "poor_forecasts": {FORECASTS},
    "intervals": {INTERVALS},
    "volatility": {INTERVALS},
    "wide_band": {EXPECTATIONS},
}


def meaningless(diagnostics: Iterable[Diagnostic]) -> set[str]:
    """Return the kinds of figure that these diagnostics rule out."""
    kinds = {kind for one in serious(diagnostics) for kind in _BY_CODE.get(one.code, ())}
    return kinds | ({SHORT_RATE} if EXPECTATIONS in kinds else set())
