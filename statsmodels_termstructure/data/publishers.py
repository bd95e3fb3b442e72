"""Publishers' codes and conventions, looked up in ``publishers.csv``.

A row's regular expression is matched against what its ``match`` names:

- ``code``: a whole word of a heading, in lower case. Its group counts the maturity in the
  unit under ``maturity``, or is a key to the years that are listed there.
- ``title``: any part of a series' description or of the file's notes, in lower case.
  Here ``maturity`` is the unit of maturities that are bare numbers.
- ``headings``: all headings with a maturity, the shortest first and joined by commas.

The first row that matches holds.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from statsmodels_termstructure.data.conventions import NOMINAL, Convention

_PER_YEAR = {"years": 1, "months": 12, "weeks": 52, "hundredths": 100}
# What terminals and databases write around a code.
_AROUND = re.compile(
    r"index|govt|curncy|comdty|px_\w+|\w*yld\w*|adj|close|last|price|mid|bid|yield|fred|h15|\d{8}"
)
_R_NAME = re.compile(r"[Xx](\d+)(?:[._](\d+))?[._]+([^\W\d_][\w.]*)")


class Entry(NamedTuple):
    """One row of the table."""

    pattern: re.Pattern[str]
    maturity: str
    convention: Convention
    country: str


def normalized(text: object) -> str:
    """Return text in lower case, without accents, typographic dashes or runs of spaces."""
    text = unicodedata.normalize("NFKC", str(text)).lower()
    text = re.sub("[\u2010-\u2015\u2212]", "-", " ".join(text.split()))
    return "".join(unicodedata.normalize("NFD", c)[0] if c < "\u0250" else c for c in text)


def as_typed(label: str) -> str:
    """Return a heading such as "X3.Mo" or "x3_mo" as it was before R made a name of it."""
    if not (match := _R_NAME.fullmatch(label)):
        return label
    whole, fraction, rest = match.groups()
    # R writes both "7-10 years" and "1.5 Mo" with dots.
    mark = "." if whole == "0" or (fraction, rest[:1].lower()) == ("5", "m") else "-"
    return " ".join([whole + (mark + fraction if fraction else ""), *re.findall(r"[^._]+", rest)])


@cache
def _entries(match: str) -> list[Entry]:
    with files(__package__).joinpath("publishers.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["match"] == match]
    return [
        Entry(
            re.compile(row["pattern"]),
            row["maturity"],
            Convention(
                row["kind"] or None,
                int(row["compounding"])
                if row["compounding"].isdigit()
                else row["compounding"] or None,
                row["day_count"] or None,
                row["measure"] or NOMINAL,
                f"{row['publisher']}, {row['series']}".removeprefix("any, "),
            ),
            row["country"],
        )
        for row in rows
    ]


def _words(text: str) -> list[str]:
    # FRED appends the date of a vintage, and R a field.
    text = re.sub(r"_\d{8}\b|\.(close|adjusted)\b", " ", normalized(text))
    return re.findall(r'[^\s()/,;:"\']+', text)


@lru_cache(maxsize=1 << 14)
def _coded(word: str) -> tuple[Entry, str] | None:
    for entry in _entries("code") if len(word) < 100 else ():
        if match := entry.pattern.fullmatch(word):
            return entry, next(filter(None, match.groups()), "")
    return None


def by_code(text: str) -> Entry | None:
    """Return the row of the first code in a text."""
    return next((found[0] for found in map(_coded, _words(text)) if found), None)


def by_title(text: str) -> Entry | None:
    """Return the row whose title a text holds."""
    text = normalized(text)
    return next((entry for entry in _entries("title") if entry.pattern.search(text)), None)


def by_headings(names: Sequence[str]) -> Entry | None:
    """Return the row of a publisher who heads columns so."""
    joined = ",".join(map(as_typed, names))
    return next((e for e in _entries("headings") if e.pattern.fullmatch(joined)), None)


@lru_cache(maxsize=1 << 14)
def coded_years(label: str) -> float | None:
    """Return the maturity of a label that is a series' code or ticker."""
    words = [word for word in _words(label) if not _AROUND.fullmatch(word)]
    if len(words) != 1 or not (found := _coded(words[0])) or not found[0].maturity:
        return None
    entry, number = found
    if entry.maturity in _PER_YEAR:
        return float(number) / _PER_YEAR[entry.maturity]
    return float(dict(pair.split("=") for pair in entry.maturity.split())[number])


def country_of(source: str) -> str:
    """Return the country of the rows that a convention's ``source`` names, if they agree."""
    rows = (one for match in ("code", "title", "headings") for one in _entries(match))
    found = {one.country for one in rows if one.convention.source == source}
    return found.pop() if len(found) == 1 else ""
