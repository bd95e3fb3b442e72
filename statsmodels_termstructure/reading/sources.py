"""From a path, URL or open file to grids of cells."""

import csv
import gzip
import io
import os
import re
import time
import urllib.request
import zipfile
import zlib
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path
from typing import IO, Any, NamedTuple

from statsmodels_termstructure.reading.dates import is_date

#: The largest file, and the largest content of a compressed one.
MOST_BYTES = 200_000_000

Row = list[Any]

_OLD_EXCEL, _ZIP, _GZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04", b"\x1f\x8b"
_BOMS = {b"\xff\xfe\x00\x00": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_DELIMITERS = (",", ";", "\t", "|", " ")
_DETACHED_UNIT = re.compile(r"(?<=\d) (?=(?:[myj]|mo|yr|months?|years?)s?\b)", re.IGNORECASE)
_SAMPLED_LINES = 40


class Grid(NamedTuple):
    """One sheet or text file. Cells are stripped text, numbers or dates."""

    name: str
    rows: list[Row]
    delimiter: str = ""
    #: Whether the text stops within a line.
    open_ended: bool = False


def _too_large(name: str) -> ValueError:
    return ValueError(
        f"{name} holds more than the limit of {MOST_BYTES / 1e6:.0f} MB. Download fewer series or "
        "dates, or read it with pandas."
    )


def _read_limited(file: IO[Any] | gzip.GzipFile, name: str) -> Any:
    content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise _too_large(name)
    return content


def _download(url: str, timeout: float) -> bytes:
    deadline, chunks, size = time.monotonic() + timeout, [], 0
    request = urllib.request.Request(url, headers={"User-Agent": "statsmodels_termstructure"})
    try:
        with urllib.request.urlopen(request, timeout=timeout) as response:
            promised = int(response.headers.get("Content-Length") or 0)
            while max(size, promised) <= MOST_BYTES and (chunk := response.read1(1 << 20)):
                chunks.append(chunk)
                size += len(chunk)
                if time.monotonic() > deadline:  # the socket's timeout would let a trickle go on
                    raise TimeoutError("timed out")
    except (OSError, HTTPException) as error:
        getattr(error, "close", lambda: None)()
        if isinstance(getattr(error, "reason", error), TimeoutError):
            raise TimeoutError(f"{url} took over {timeout:g} seconds. Raise timeout=.") from error
        raise OSError(f"Cannot download {url} ({error}). Check the address.") from error
    if max(size, promised) > MOST_BYTES:
        raise _too_large(url)
    if size < promised:
        raise OSError(f"The download of {url} broke off. Try again.")
    return b"".join(chunks)


def fetch(source: Any, timeout: float) -> tuple[str, bytes | str]:
    """Return a source's name and content."""
    if hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        return name, _read_limited(source, name)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"Expected a path, a URL or an open file, not {type(source).__name__}.")
    name = str(source)
    if re.match(r"https?://", name, re.IGNORECASE):
        return name, _download(name, timeout)
    if name.startswith("file://"):
        source = urllib.request.url2pathname(name.removeprefix("file://"))
    path = Path(source).expanduser()
    if "\n" in name or not path.exists():
        raise FileNotFoundError(f"There is no file {name[:200]!r}. Check the path.")
    if path.stat().st_size > MOST_BYTES:
        raise _too_large(name)
    with path.open("rb") as file:
        return name, _read_limited(file, name)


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
        if re.search(r"\d ?(年|년)", text := content.decode(eastern, "replace")):
            return text
    return content.decode("cp1252", "replace")


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        lines = [_DETACHED_UNIT.sub("", " ".join(line.split())) for line in lines]
    rows = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows]


def _text_grid(name: str, text: str) -> Grid:
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text[:2000] or re.match(r"\s*(<[!?a-zA-Z]|[\[{]\s*[\[{\"]|%PDF)", text):
        raise ValueError(
            f"{name} is a web page, XML or JSON, or has binary bytes. Download CSV or Excel."
        )
    lines = re.split(r"\r*\n|\r", text)
    sample = lines[:_SAMPLED_LINES] + lines[_SAMPLED_LINES :: len(lines) // _SAMPLED_LINES + 1]

    def dates(delimiter: str) -> int:
        rows = [row for line in sample for row in _split([line[:20_000]], delimiter)]
        return sum(is_date(cell) for row in rows if len(row) > 1 for cell in row[:60])

    counts = [dates(delimiter) for delimiter in _DELIMITERS]
    # Spaces also split notes and times of day, so they must win clearly.
    counts[-1] //= 3 if max(counts[:-1]) else 1
    delimiter = _DELIMITERS[counts.index(max(counts))]
    try:
        return Grid(name, _split(lines, delimiter), delimiter, bool(lines[-1].strip()))
    except csv.Error as error:
        raise ValueError(f"{name} is not a table ({error}). Look for an unclosed quote.") from error


def _sheets(name: str, content: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for sheet in book.sheet_names:
            cells = book.get_sheet_by_name(sheet)
            rows, columns = cells.end or (0, 0)
            if rows * columns > MOST_BYTES / 8:
                raise _too_large(name)
            table = cells.to_python(skip_empty_area=False)
            yield Grid(sheet, [[c.strip() if isinstance(c, str) else c for c in r] for r in table])
    except CalamineError as error:
        raise ValueError(
            f"{name} is a damaged or protected workbook ({error}). Download or save it again."
        ) from error


def grids(
    name: str, content: bytes | str, encoding: str | None, nested: bool = False
) -> list[Grid]:
    """Return the sheets of a workbook, the tables in an archive, or the one in a text file."""
    if isinstance(content, str):
        return [_text_grid(name, content)]
    try:
        if content.startswith(_GZIP) and not nested:
            content = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
            return grids(name, content, encoding, True)
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise _too_large(name)
            members = archive.namelist()
            if nested or "[Content_Types].xml" in members or "mimetype" in members:
                return list(_sheets(name, content))
            tables = [m for m in members if re.fullmatch(r"(?i)(?!__).*\.(csv|t[sx][vt]|xls.?)", m)]
            return [
                g for member in tables for g in grids(member, archive.read(member), encoding, True)
            ]
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"{name} is truncated or damaged ({error}). Download it again.") from error
    if content.startswith(_OLD_EXCEL):
        return list(_sheets(name, content))
    return [_text_grid(name, _decode(content, encoding, name))]
