"""Whose curve a heading belongs to."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from statsmodels_termstructure.data import publishers

# Each entry is a country's code, and then its other codes, its currency and its names.
_COUNTRIES = """
US USA USD UST united-states; CA CAN CAD CDN canada; GB GBR GBP UK united-kingdom gilt gilts;
JP JPN JPY japan jgb jgbs;
EU EA EZ EUR euro-area eurozone; DE DEU GER germany bund bunds; FR FRA france oat oats;
IT ITA italy btp btps; ES ESP spain;
NL NLD netherlands; BE BEL belgium; AT AUT austria; PT PRT portugal; IE IRL ireland; GR GRC greece;
FI FIN finland; CH CHE CHF switzerland; SE SWE SEK sweden; NO NOR NOK norway; DK DNK DKK denmark;
PL POL PLN poland; CZ CZE CZK czechia; HU HUN HUF hungary; RU RUS RUB russia; TR TUR TRY turkey;
AU AUS AUD australia; NZ NZL NZD new-zealand; CN CHN CNY china; KR KOR KRW korea; IN IND INR india;
ID IDN IDR indonesia; SG SGP SGD singapore; HK HKG HKD hong-kong; TH THA THB thailand;
BR BRA BRL brazil; MX MEX MXN mexico; CL CHL CLP chile; CO COL COP colombia; IL ISR ILS israel;
ZA ZAF ZAR south-africa
"""
_ENTRIES = [entry.split() for entry in _COUNTRIES.split(";")]
_CODES = {word: entry[0] for entry in _ENTRIES for word in entry if word.isupper()}
_NAMES = {word: entry[0] for entry in _ENTRIES for word in entry if word.islower()}
_IN_FILES = {"us": "US", "usa": "US", "uk": "GB", "boe": "GB", "ecb": "EU", "rba": "AU"}


def country_in(text: str) -> str:
    """Return the code of the one country that a heading names, or nothing."""
    if (entry := publishers.by_code(text)) and entry.country:
        return entry.country
    # In a sentence, "in" and "at" are words.
    words = re.findall(r"[A-Za-z]+", text if " " in text.strip() else text.upper())
    joined = f"-{'-'.join(words).lower()}-"
    found = {code for name, code in _NAMES.items() if f"-{name}-" in joined}
    found = found or {_CODES[word] for word in words if word in _CODES}
    return found.pop() if len(found) == 1 else ""


def market_of(codes: Iterable[str], files: Iterable[str]) -> str:
    """Return the name of the one market that columns' codes tell, or else their files' names."""
    found = set(codes) - {""}
    for stem in () if found else (PurePath(file).stem.lower() for file in files):
        # Most codes are words too, as in "no_gaps.csv".
        joined = f"-{'-'.join(re.findall('[a-z]+', stem))}-"
        found |= {code for name, code in (_NAMES | _IN_FILES).items() if f"-{name}-" in joined}
    names = [next(filter(str.islower, entry)) for entry in _ENTRIES if entry[0] in found]
    return names[0].replace("-", " ").title().replace("Area", "area") if len(names) == 1 else ""
