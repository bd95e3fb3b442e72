"""From a path, URL or open file to grids of cells."""

import csv
import os
import re
import urllib.request
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path, PurePath
from types import MappingProxyType
from typing import Any, NamedTuple

from statsmodels_termstructure.reading import archives, formats, limits, measures, treasury_xml
from statsmodels_termstructure.reading.dates import is_date
from statsmodels_termstructure.reading.download import Deadline, download

Row = list[Any]
#: Recognises the cells that the right delimiter sets apart.
Key = Callable[[Any], bool]

_BOMS = {b"\xff\xfe\x00\x00": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_DELIMITERS = (",", ";", "\t", "|", " ")
_DETACHED_UNIT = re.compile(r"(?<=\d) (?=(?:[myj]|mo|yr|months?|years?)s?\b)", re.IGNORECASE)
_SAMPLED_LINES = 40
_LONGEST_LINE = 2_000_000


class Place(NamedTuple):
    """Where a table lies: in a file, perhaps in a member of that archive, perhaps on a sheet."""

    file: str
    member: str = ""
    sheet: str = ""
    #: The names of the files and folders around it, unless their tables differ in measure.
    outer: tuple[str, ...] = ()

    def holding(self, names: Iterable[str]) -> "Place":
        """Return this as the place of sheets or members with these names."""
        mixed = any(map(measures.is_named, names))
        return self._replace(outer=() if mixed else (PurePath(self.holder).stem, *self.outer))

    @property
    def name(self) -> str:
        """What tells it from the file's other tables, or else the file."""
        return ": ".join(filter(None, (self.member, self.sheet))) or self.file

    @property
    def holder(self) -> str:
        """The innermost file."""
        return self.member or self.file

    @property
    def titles(self) -> list[str]:
        """The names that may say what it holds, the innermost first."""
        stems = (PurePath(one).stem for one in (self.member, self.file))
        return list(filter(None, (self.sheet, *stems)))


class Grid(NamedTuple):
    """One sheet or text file. Cells are stripped text, numbers or dates."""

    place: Place
    rows: list[Row]
    delimiter: str = ""
    #: Whether the text stops within a line.
    open_ended: bool = False
    #: What pandas saved with the table.
    attrs: Mapping[str, Any] = MappingProxyType({})
    #: The first rows in which a space follows each delimiter, as in a sentence.
    spaced: Sequence[Row] = ()


def fetch(source: Any, timeout: float) -> tuple[str, bytes | str]:
    """Return a source's name and content."""
    if hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        return name, limits.read_limited(source, name)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"Expected a path, a URL or an open file, not {type(source).__name__}.")
    name = str(source)
    if re.match(r"https?://", name, re.IGNORECASE):
        return name, treasury_xml.all_pages(name, partial(download, deadline=Deadline(timeout)))
    if name.startswith("file://"):
        source = urllib.request.url2pathname(name.removeprefix("file://"))
    path = Path(source).expanduser()
    if "\n" in name or not path.exists():
        raise FileNotFoundError(f"There is no file {name[:200]!r}. Check the path.")
    if path.stat().st_size > limits.MOST_BYTES:
        raise limits.too_large(name)
    with path.open("rb") as file:
        return name, limits.read_limited(file, name)


def _decode(content: bytes, encoding: str | None, name: str) -> str:
    """Decode text. Digits are alike in all legacy encodings, so a wrong guess spoils only names."""
    head = content[:400]
    stated = encoding or next((v for mark, v in _BOMS.items() if head.startswith(mark)), None)
    if stated is None and head.count(0) > len(head) / 4:
        stated = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(stated or "utf-8")
    except (UnicodeError, LookupError) as error:
        if stated:
            raise ValueError(
                f"{name} is not text in {stated} ({error}). Pass encoding=."
            ) from error
    for eastern in ("cp932", "gb18030", "cp949"):
        if re.search(r"\d ?(年|년)|日期|期限", text := content.decode(eastern, "replace")):
            return text
    return content.decode("cp1252", "replace")


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        lines = [_DETACHED_UNIT.sub("", " ".join(line.split())) for line in lines]
    rows = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows]


def _lines(name: str, text: str) -> list[str]:
    """Split text, once it is known to be of a table's size."""
    if max(text.count("\n"), text.count("\r")) > limits.MOST_LINES:
        raise limits.too_large(name, f"{limits.MOST_LINES:,} lines")
    if max(map(text.count, _DELIMITERS[:-1])) > limits.MOST_CELLS:
        raise limits.too_large(name, f"{limits.MOST_CELLS:,} cells")
    lines = re.split(r"\r{0,3}\n|\r", text)
    limits.check_area(name, len(lines), 1, len(lines) - lines.count(""))
    if max(map(len, lines)) > _LONGEST_LINE:
        raise limits.too_large(name, f"{_LONGEST_LINE:,} characters in a line")
    return lines


def _spaced(rows: Iterable[Row]) -> list[Row]:
    filled = ([str(cell) for cell in row if cell != ""] for row in islice(rows, _SAMPLED_LINES))
    return [
        [cell.strip() for cell in row]
        for row in filled
        if row[1:] and all(cell.startswith(" ") for cell in row[1:])
    ]


def _text_grid(place: Place, text: str, is_key: Key) -> Grid:
    name, text = place.holder, text.replace("\ufeff", "").rstrip("\x00\x1a")
    body = text.rstrip()
    if treasury_xml.is_feed(body):
        return Grid(place, treasury_xml.rows(name, body))
    if "\x00" in text[:2000] or re.match(r"<[!?a-zA-Z]|[\[{]\s*[\[{\"]|%PDF", body.lstrip()):
        raise ValueError(
            f"{name} is a web page, JSON, XML other than the US Treasury's, or has binary bytes. "
            "Download CSV or Excel."
        )
    # Blank lines at the end go, but not the last row's empty cells.
    tail = re.match(r"[^\r\n]*([\r\n]?)", text[len(body) :])
    lines = _lines(name, body + (tail[0] if tail else ""))
    sample = lines[:_SAMPLED_LINES] + lines[_SAMPLED_LINES :: len(lines) // _SAMPLED_LINES + 1]

    def keys(delimiter: str) -> int:
        rows = [row for line in sample for row in _split([line[:20_000]], delimiter)]
        return sum(is_key(cell) for row in rows if len(row) > 1 for cell in row[:60])

    try:
        counts = [keys(delimiter) for delimiter in _DELIMITERS]
        # Spaces also split notes and times of day, so they must win clearly.
        counts[-1] //= 3 if max(counts[:-1]) else 1
        delimiter = _DELIMITERS[counts.index(max(counts))]
        rows = _split(lines, delimiter)
    except csv.Error as error:
        raise ValueError(f"{name} is not a table ({error}). Look for an unclosed quote.") from error
    limits.check_area(name, len(rows), max(map(len, rows)), sum(map(len, rows)))
    spaced = _spaced(line.split(delimiter) for line in lines)
    return Grid(place, rows, delimiter, bool(lines[-1].strip()), spaced=spaced)


def _sheets(place: Place, content: bytes) -> list[Grid]:
    sheets = archives.sheets(place.holder, content)
    place = place.holding(title for title, _ in sheets)
    return [
        Grid(
            place._replace(sheet=title),
            [[cell.strip() if isinstance(cell, str) else cell for cell in row] for row in rows],
            spaced=_spaced(rows),
        )
        for title, rows in sheets
    ]


def _zipped(
    place: Place, content: bytes, encoding: str | None, room: int | None, is_key: Key
) -> list[Grid]:
    members = archives.unzip(place.holder, content, limits.MOST_BYTES if room is None else room)
    if room is not None or archives.is_workbook(members):
        return _sheets(place, archives.checked_workbook(members))
    tables = [
        m
        for m in members
        if re.fullmatch(r"(?i)(?!__).*\.(csv|t[sx][vt]|xls.?|dta|mat|parquet)", m)
    ]
    share = limits.MOST_BYTES // max(sum(members[m].startswith(archives.ZIP) for m in tables), 1)
    outer = place.holding(os.path.splitext(m)[0] for m in tables).outer
    places = [Place(place.file, m, outer=(*PurePath(m).parent.parts[::-1], *outer)) for m in tables]
    return [g for one in places for g in grids(one, members[one.member], encoding, share, is_key)]


def grids(
    place: Place,
    content: bytes | str,
    encoding: str | None,
    room: int | None = None,
    is_key: Key = is_date,
) -> list[Grid]:
    """Return the sheets of a workbook, the tables in an archive, or the one in a text file.

    What came out of an archive has only so much ``room`` to expand in.
    """
    name = place.holder
    if isinstance(content, str):
        return [_text_grid(place, content, is_key)]
    if content.startswith(archives.GZIP) and room is None:
        return grids(place, archives.gunzip(name, content), encoding, limits.MOST_BYTES, is_key)
    if content.startswith(archives.ZIP):
        return _zipped(place, content, encoding, room, is_key)
    if content.startswith(archives.OLD_EXCEL):
        return _sheets(place, content)
    if (saved := formats.read(name, content)) is not None:
        place = place.holding(one.title for one in saved) if saved[1:] else place
        return [Grid(place._replace(sheet=one.title), one.rows, attrs=one.attrs) for one in saved]
    return [_text_grid(place, _decode(content, encoding, name), is_key)]
