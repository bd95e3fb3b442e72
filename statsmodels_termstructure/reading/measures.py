"""Whether rates are nominal, real or breakevens, by the words of a heading, title or name."""

import re
from collections.abc import Sequence

from statsmodels_termstructure.data.conventions import BREAKEVEN, NOMINAL, REAL
from statsmodels_termstructure.data.publishers import normalized

_MEASURES = {
    NOMINAL: r"nominal",
    REAL: (
        r"inflation.?(index|link|protect)|\bindexed\b(?!.swap)|index.linked|\blinker|"
        r"\breal(yield|\b(?!.time))|\btips|dfii|_xii|\bipca\b"
    ),
    BREAKEVEN: (
        r"break.?even|implied.inflation|inflacao.implicita|points?.morts?|\bzcis\b|"
        r"\bbei(\b|\d)(?!.*(jahr|monat|laufzeit))|\binf(lation)?.(spot|forward|fwd|curve|comp)|"
        r"(inflation(.linked)?|\b[rc]pi|\bhicp\w*).swap|"
        r"nominal.{0,12}\b(minus|less) real|difference between nominal and real"
    ),
}
# What a file's name may hold beside a measure, if it names its table and not a project.
_FILLER = (
    r"glc|uk|us|euro|ea|daily|monthly|month|end|current|data|history|curves?|rates?|yields?|spot|"
    r"zero|coupon|to|present"
)
_NOMINAL_BONDS = r"treasur|gilt|bund|government"


def named_in(text: str) -> list[str]:
    """Return the measures that a text names, in its order."""
    text = normalized(text)
    places = {
        (match.start(), measure)
        for measure, words in _MEASURES.items()
        for form in (text, text.replace("_", " "))
        if (match := re.search(words, form))
    }
    return list(dict.fromkeys(measure for _, measure in sorted(places)))


def of_heading(heading: str) -> str | None:
    """Return what a series' own description says that it measures."""
    found = named_in(heading)
    return next((one for one in (BREAKEVEN, REAL, NOMINAL) if one in found), None)


def is_named(name: str) -> bool:
    """Return whether the name of a sheet or file says what it measures."""
    return bool(named_in(name) or _of_name(name, strict=True))


def _of_title(text: str) -> str | None:
    """Return what a title says of all series, which is the first thing that it names."""
    found = named_in(text)
    before = re.split(_MEASURES[BREAKEVEN], normalized(text).replace("_", " "))[0]
    if re.search(r"\byields\b(?!\W*[:(])|(rates?|curves?)\W+and\W*$", before):
        found = [one for one in found if one != BREAKEVEN]
    if NOMINAL in found and found[0] != BREAKEVEN:
        return None if found[1:] else NOMINAL
    return next(iter(found), None)


def _of_name(name: str, strict: bool) -> str | None:
    """Return what a name says. If ``strict``, real yields must be all that it speaks of."""
    words = [w for w in re.findall(r"[a-z]+", normalized(name)) if not re.fullmatch(_FILLER, w)]
    if words == ["inflation"] and "yield" not in name.lower():
        return BREAKEVEN
    found = _of_title(name)
    alone = all(re.fullmatch(r"real|tips|inflation|index(ed)?|link(ed|ers?)", w) for w in words)
    return None if strict and found == REAL and not alone else found


def of_table(title: str, name: str) -> str | None:
    """Return what a table's own title and name say."""
    said = [_of_title(title), _of_name(name, strict=False)]
    # Breakevens that are taken for yields do more harm than the reverse, which is refused.
    return BREAKEVEN if BREAKEVEN in said else said[0] or said[1]


def of_files(name: str, outer: Sequence[str]) -> str | None:
    """Return what the names of the files around a table say, unless its ``name`` is a bond's."""
    if re.search(_NOMINAL_BONDS, normalized(name)):
        return None
    return next(filter(None, (_of_name(one, strict=True) for one in outer)), None)
