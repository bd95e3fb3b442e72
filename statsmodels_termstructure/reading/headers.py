"""What a heading says: a maturity, and a kind of rate."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from statsmodels_termstructure.data.maturities import label_to_years

_UNITS = {
    1: "y|yrs?|years?|j|jahren?|jahr|ans?|anos?|anni|anno|jaar|ar|年|년",
    12: "m|mos?|ms|mths?|mn|months?|monaten?|monat|mois|mes|meses|mesi|mese|[ヶケかカ个個]?月|개월",
    52: "w|wks?|weeks?|wochen?|semaines?",
    365: "d|days?|tagen?|tag|jours?",
}
_PER_YEAR = {"years": 1, "months": 12, "weeks": 52, "days": 365}
_WORDS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "nine": 9}
_WORDS |= {"eight": 8, "ten": 10, "twelve": 12, "fifteen": 15, "twenty": 20, "thirty": 30}
_ANY_UNIT = "|".join(_UNITS.values())
_AMOUNT = re.compile(rf"(\d+(?:[.,]\d+)?|(?<![a-z])\.\d+)[-_ ]*({_ANY_UNIT})(?![a-z])")
_RANGE = re.compile(rf"\d ?(-|[ym]?to|bis|x|/) ?\d+[-_ ]*({_ANY_UNIT})(?![a-z])")
# "1_5y" may be a range or a fraction, and the D that ends a series code means daily.
_DOUBTFUL = re.compile(rf"(?<![a-z\d])\d\d?_\d+({_ANY_UNIT})(?![a-z])|[a-z]{{4}}\d+d$")
_PLAIN = re.compile(rf"([\d.,]+[-_ ]*({_ANY_UNIT})?\.? ?)+")
_YIELD_WORD = re.compile(r"yield|rate|bill|note|bond|rend|zins|taux")
_PREFIXED = re.compile(r"(?:.*riflgfc)?(y|yr|year|m|month)[-_ ]?(\d+(?:\.\d+)?)(?:_.*)?")
_FORWARD_CODE = re.compile(r"svenf(\d\d)")
_BUNDESBANK_CODE = re.compile(r".*\.r(\d\d)([5x])x\..*")

# In order of precedence: an inflation-indexed par yield is "real".
_KINDS = {
    "other": r"spread|break-?even|premium|volatil|volume|\bchange|\breturn|flag|status|mortgage|"
    r"\bcpi|\bpce|\bgdp|expinf|hqmcb|commercial paper|unemploy|"
    r"(?<!last )\bprice|discount factor|\bt\d+yi|\bt\d+yff|"
    r"(?<!indexed )inflation(?!.?(index|link|protect))",
    "real": r"inflation.?(index|link|protect)|\breal\b|\btips|dfii|_xii",
    "forward": r"forward|\bfwds?\b|svenf|\bif_\d",
    "zero": r"zero|\bspot|sveny|\bzc\d|\bsr_\d|acmy",
    "par": r"\bpar\b|constant.matur|\bcmt\b|\bd?gs\d|riflgfc|svenpy|\bpy_\d|daily.treasury.rates",
}
# The US Treasury's own headings.
_TREASURY = re.compile(r"\d+(\.\d+)? ?(Mo|Month|Yr)")


def _plain(text: Any) -> str:
    text = unicodedata.normalize("NFKC", str(text)).lower()
    text = re.sub("[\u2010-\u2015\u2212]", "-", " ".join(text.split()))
    return "".join(unicodedata.normalize("NFD", c)[0] if c < "\u0250" else c for c in text)


def _per_year(unit: str) -> int:
    return next(count for count, names in _UNITS.items() if re.fullmatch(names, unit))


def maturity_in(cell: Any) -> float | None:
    """Return the years of the one maturity that a heading names with its unit, if there is one."""
    if not isinstance(cell, str):
        return None
    text = re.sub(rf"\b({'|'.join(_WORDS)})\b", lambda word: str(_WORDS[word[1]]), _plain(cell))
    if code := _BUNDESBANK_CODE.fullmatch(text):
        return int(code[1]) + 0.5 * (code[2] == "5")
    text = re.sub(r"(?<![a-z\d])0_(?=\d)", "0.", re.sub(r"(?<=[a-z])\.(?=\d)", " ", text))
    if _DOUBTFUL.search(text):
        return None
    if code := _FORWARD_CODE.fullmatch(text):
        return float(code[1])
    if (code := _PREFIXED.fullmatch(text)) and not _AMOUNT.search(text):
        return float(code[2]) / _per_year(code[1])
    if not (len(_AMOUNT.findall(text)) > 1 or _RANGE.search(text)) and (
        years := label_to_years(text) or label_to_years(re.sub(r"(?<!\d)_", "", text))
    ):
        return years if years <= 100 else None

    found: list[float] = []
    end, previous = -9, 0
    for match in _AMOUNT.finditer(text):
        count = _per_year(match[2])
        amount = float(match[1].replace(",", ".")) / count
        # Years and then months, as in "1Y6M", are one maturity.
        if (previous, count) == (1, 12) and amount < 1 and not text[end : match.start()].strip():
            found[-1] += amount
        elif match.start() == end:  # a forward rate, such as "5y5y"
            return None
        else:
            found.append(amount)
        end, previous = match.end(), count
    if _RANGE.search(text) or len({round(years, 6) for years in found}) != 1 or found[0] > 100:
        return None
    return found[0]


def is_plain(name: str) -> bool:
    """Return whether a heading is a maturity and nothing else."""
    return _PLAIN.fullmatch(_plain(name)) is not None


def mentions_yields(text: str) -> bool:
    """Return whether a text has a word for a yield or a bond."""
    return _YIELD_WORD.search(_plain(text)) is not None


def unit_in(text: str) -> str | None:
    """Return the one unit of maturity that a label such as ``"years:"`` names."""
    words = re.findall(r"[a-z]{3,}", _plain(text))
    named = {
        name
        for name, count in _PER_YEAR.items()
        if any(re.fullmatch(_UNITS[count], word) for word in words)
    }
    return named.pop() if len(named) == 1 else None


def bare_to_years(numbers: Sequence[float], unit: str | None) -> list[float]:
    """Return the years of maturities that have no unit, or raise if it is in doubt."""
    values = np.array(numbers, dtype=float)
    longest, whole = values.max(), not (np.round(values, 6) % 1).any()
    every_month = longest % 12 == 0 and len(values) == longest
    quarterly = (values[values > 5] % 3 == 0).all() and longest % 6 == 0 and longest != 30
    if unit is None and whole and 50 < longest <= 600 and (every_month or quarterly):
        unit = "months" if values.min() < 28 else None
    elif unit is None and longest <= 50 and not (whole and (every_month or quarterly)):
        unit = "years" if not whole or 10 in numbers or (5 in numbers and longest % 12) else None
    if unit is None:
        shown = ", ".join(f"{n:g}" for n in numbers[:6]) + " ..." * (len(numbers) > 6)
        raise ValueError(
            f'The maturities {shown} have no unit. Pass maturity_unit="months", "years" or "days".'
        )
    years = values / _PER_YEAR[unit]
    # Spreadsheets round a month to 0.0833.
    months = np.round(12 * years)
    near = (np.abs(12 * years - months) < 0.05) & (unit == "years") & (months > 0)
    return [float(x) for x in np.where(near, months / 12, years)]


def kinds_in(text: str) -> list[str]:
    """Return the kinds of rate that a text mentions, the most decisive first."""
    text = _plain(text)
    spaced = text.replace("_", " ")
    return [k for k, words in _KINDS.items() if re.search(words, text) or re.search(words, spaced)]


def are_treasurys(names: Sequence[str]) -> bool:
    """Return whether headings are those of the US Treasury's par curve."""
    units = {match[2] for name in names if (match := _TREASURY.fullmatch(name))}
    return all(map(_TREASURY.fullmatch, names)) and {"Mo", "Yr"} <= units and len(names) > 5
