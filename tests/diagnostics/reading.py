"""Reading diagnostics, and running the calls that they name."""

import re

import statsmodels_termstructure as ts
from statsmodels_termstructure._warnings import collecting

STEPS = {"method": "two-step"}
CALL = re.compile(r"ts\.\w+\(yields[^()]*\)\.fit\w*\([^()]*\)")


def quietly(function, *args, **kwargs):
    with collecting():
        return function(*args, **kwargs)


def recommended(yields, **options):
    return ts.JSZ(yields, noise="scalar", persistent_noise=True, **options).fit(shrinkage="auto")


def codes(res, severity="serious"):
    return {one.code for one in res.diagnostics if one.severity.startswith(severity)}


def found(res, code, severity="serious"):
    """Return the one diagnostic of a code, which must have this severity."""
    (one,) = (one for one in res.diagnostics if one.code == code)
    assert one.severity == severity
    return one


def called(remedy, yields):
    """Return the results of each call in a remedy, run exactly as it is written."""
    calls = CALL.findall(remedy)
    assert calls
    return [quietly(eval, call, {"ts": ts, "yields": yields}) for call in calls]
