"""What lets a test pass over warnings that are not its subject."""

import pytest


def _ignoring(*beginnings):
    return pytest.mark.filterwarnings(f"ignore:({'|'.join(beginnings)})")


may_fit_poorly = _ignoring(
    "The fitted yields miss", "One step ahead", "The standard error of the", "The errors of the"
)
may_extrapolate = _ignoring("The data (start|end) at")
may_offset = _ignoring("The factors offset each other")
#: Gurkaynak, Sack and Wright's curves are not fitted to bills, and their 3M yield has spikes.
has_bad_quotes = _ignoring("Some quotes look like mistakes")


def without_deprecations(caught):
    """Return what ``pytest.warns`` caught, less what one library says of another's calls."""
    return [one for one in caught if not issubclass(one.category, DeprecationWarning)]
