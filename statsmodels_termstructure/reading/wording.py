"""The convention of a series, from its heading, the file's notes and its publisher."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from statsmodels_termstructure.data import publishers
from statsmodels_termstructure.data.conventions import BREAKEVEN, NOMINAL, Convention
from statsmodels_termstructure.data.publishers import normalized
from statsmodels_termstructure.reading import measures
from statsmodels_termstructure.reading.countries import country_in

_NO_YIELD = (
    r"spread|premium|volatil|volume|\bchange|\breturn|flag|status|mortgage|"
    r"\bcpi|\bpce|\bgdp|expinf|hqmcb|commercial paper|unemploy|(?<!last )\bprice|"
    r"\bt\d+yif|\bt\d+yff"
)
_INFLATION = r"inflacao|(?<!indexed )inflation(?!.?(index|link|protect))"
# Each table is in order of precedence.
_CURVES = {
    "forward": r"forward|\bfwds?\b|svenf|\bif_\d",
    "zero": r"zero|\bspot|sveny|\bzc\d|\bsr_\d|acmy",
    "par": r"\bpar\b|constant.matur|\bcmt\b|\bd?gs\d|riflgfc|svenpy|\bpy_\d|daily.treasury.rates",
}
_QUOTES = {
    "discount": r"discount.factor",
    "bank-discount": r"bank.discount|discount.basis|\bbills?\b.*discount|discount.*\bbills?\b",
    "par": r"yields?.to.maturity|\bytm\b|redemption.yield|benchmark.bond|swap.rate",
    "money-market": r"money.market|libor",
}
_BOND_EQUIVALENT = r"(coupon|cpn|bond).equiv|\bbey\b|investment.basis"
_COMPOUNDING: dict[str | int, str] = {
    "continuous": r"continuous(ly)?.compound|compound\w*\W+continuous|stetige.verzins",
    "simple": r"simple.(interest|compound)|simply.compound",
    **{
        count: rf"{word}(ly)?.(compound|effective|bond.basis)|"
        rf"(compound\w*|effective)\W+{word}"
        for count, word in [
            (1, r"(?<!semi)(?<!semi.)(?<!half.)(annual(?!i[sz])|year(?=ly))"),
            (2, r"(semi.?annual|half.year)"),
            (4, "quarter"),
            (12, "month(?=ly)"),
        ]
    },
}
_COUPONS = {1: r"(?<!semi)(?<!semi.)annual.coupon", 2: r"semi.?annual.coupon"}
_LEFT_OUT = re.compile(r"(?i)\b(exclud|except|without)[^.;]*")
_SHORT = ("bank-discount", "money-market")
_DAY_COUNTS = {"act/360": r"act(ual)?.{1,3}360", "act/365": r"act(ual)?.{1,3}365"}
_YIELD_WORD = r"yield|rate|bill|note|bond|rend|zins|taux"
_LONGEST_BILL = 1.05


def states_columns(pieces: Sequence[str]) -> bool:
    """Return whether several cells each name a kind of rate, or each a measure."""
    kinds = sum(_from_words(piece, 0, "", True).kind is not None for piece in pieces)
    return max(kinds, sum(bool(measures.named_in(piece)) for piece in pieces)) > 1


def mentions(words: str, text: str) -> bool:
    """Return whether a text has a regular expression, also with spaces for underscores."""
    text = normalized(text)
    return bool(re.search(words, text) or re.search(words, text.replace("_", " ")))


def mentions_yields(text: str) -> bool:
    """Return whether a text has a word for a yield or a bond."""
    return mentions(_YIELD_WORD, text)


def is_no_yield(text: str) -> bool:
    """Return whether a series' own description is of something else, such as a spread."""
    inflation = mentions(_INFLATION, text) and measures.of_heading(text) != BREAKEVEN
    return inflation or mentions(_NO_YIELD, text)


def _from_words(text: str, years: float, source: str, decisive: bool) -> Convention:
    """Read a text on rates of up to ``years``. Unless ``decisive``, two kinds cancel out."""

    def one_of(found: list[str | int]) -> str | int | None:
        return found[0] if found and (decisive or len(found) == 1) else None

    curves, quotes = (
        [kind for kind, words in table.items() if mentions(words, text)]
        for table in (_CURVES, _QUOTES)
    )
    short = years <= _LONGEST_BILL
    quotes = [kind for kind in quotes if short or kind not in _SHORT]
    kind = one_of([*(quotes if decisive and "discount" in quotes else curves or quotes)])
    stated = [key for key, words in _COMPOUNDING.items() if mentions(words, text)]
    stated += [n for n, words in _COUPONS.items() if kind == "par" and mentions(words, text)]
    days = next((key for key, words in _DAY_COUNTS.items() if mentions(words, text)), None)
    if mentions(_BOND_EQUIVALENT, text) and kind != "bank-discount":
        stated.append(2)
        if not curves and not quotes:
            kind, days = ("money-market", "act/365") if short else ("par", days)
    if kind == "forward" and mentions("instantan", text):
        kind = "instantaneous-forward"
    return Convention(
        None if kind is None else str(kind),
        None if kind in ("bank-discount", "discount") else one_of(list(dict.fromkeys(stated))),
        days,
        source=source,
    )


def _published(entries: list[publishers.Entry | None], years: float) -> list[Convention]:
    """Return the conventions that can hold at a maturity. A swap against Euribor is no deposit."""
    found = [entry.convention for entry in entries if entry]
    return [one for one in found if years <= _LONGEST_BILL or one.kind not in _SHORT]


class Notes(NamedTuple):
    """The text above a table, its own name, and those of the files that hold only its like."""

    above: str
    name: str
    outer: Sequence[str]

    @property
    def text(self) -> str:
        """What is said of this table alone."""
        return f"{self.name} {self.above}"


class General(NamedTuple):
    """What a file says of all its series, the most trusted first."""

    words: Convention
    published: list[Convention]
    measure: str


def from_file(notes: Notes, names: list[str], longest: float) -> General:
    """Read what a file says of a table whose columns have these names."""
    above, headed = _LEFT_OUT.sub("", notes.above), publishers.by_headings(names)
    text = notes._replace(above=above).text
    if headed and country_in(f"{text} .") not in ("", headed.country):
        headed = None
    words = _from_words(text, longest, "the file's name or notes", decisive=False)
    published = _published([publishers.by_title(text), headed], longest)
    stated = measures.of_table(above, notes.name)
    measure = stated or next((one.measure for one in published), None)
    measure = measure or measures.of_files(notes.name, notes.outer) or NOMINAL
    return General(words, published, measure)


def convention_of(description: str, years: float, general: General) -> Convention:
    """Return a series' convention. Whatever names another kind than its heading is ignored."""
    own = _from_words(description, years, "the heading", decisive=True)
    code, title = publishers.by_code(description), publishers.by_title(description)
    layers = [own, *_published([code, title], years), general.words, *general.published]
    kind = next((one.kind for one in layers if one.kind), None)
    if kind == "forward" and any(one.kind == "instantaneous-forward" for one in layers):
        kind = "instantaneous-forward"
    if code and code.convention.kind == "premium":
        return code.convention
    layers = [one for one in layers if one.kind in (None, kind)]
    telling = [one for one in layers if one.compounding] or [one for one in layers if one.kind]
    stated = measures.of_heading(description)
    if code and stated in (None, NOMINAL):
        stated = code.convention.measure
    elif title and not stated and title.convention.measure != NOMINAL:
        stated = title.convention.measure
    published = [one for one in telling if one is not own and one is not general.words]
    first = telling[0] if telling else Convention()
    return replace(
        first,
        kind=kind,
        compounding=None if kind in ("bank-discount", "discount") else first.compounding,
        day_count=next((one.day_count for one in layers if one.day_count), None),
        measure=stated or general.measure,
        source=next(
            (p.source for p in published if p.compounding == first.compounding), first.source
        ),
    )
