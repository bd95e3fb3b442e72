"""Compressed files and workbooks, unpacked within limits that they cannot talk their way past."""

import gzip
import io
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from statsmodels_termstructure.reading import limits

OLD_EXCEL, ZIP, GZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04", b"\x1f\x8b"
# A cell of an Excel sheet that is more than a format.
_CELL = re.compile(
    rb"""<(?:\w{1,9}:)?c\s[^<>]{0,99}?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>/]{0,99}>"""
)
_REFUSED = "[a refused sheet]"
_ONE_CELL = (
    '<worksheet><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>{}</t></is></c></row>'
    "</sheetData></worksheet>"
)
# calamine warns unless told about merged cells. Its last release for Python 3.10 cannot be told.
_SHEET_OPTIONS = {"load_merged_cells": False} if sys.version_info >= (3, 11) else {}


def is_packed(content: bytes) -> bool:
    """Return whether content is a workbook or an archive, which show if they are cut off."""
    return content.startswith((OLD_EXCEL, ZIP, GZIP))


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        OverflowError,
    ) as error:
        raise ValueError(f"{name} is truncated or damaged ({error}). Download it again.") from error


def gunzip(name: str, content: bytes) -> bytes:
    """Return the content of a gzip file."""
    with _unpacking(name):
        return bytes(limits.read_limited(gzip.GzipFile(fileobj=io.BytesIO(content)), name))


def unzip(name: str, content: bytes, room: int) -> dict[str, bytes]:
    """Return the members of a zip file, none longer than it says, and ``room`` bytes in all."""
    members = {}
    with _unpacking(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > room:
            raise limits.too_large(name)
        for member in archive.infolist():
            # Python cannot stop the other methods part of the way.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError(f"{name} has an unusual kind of compression. Unpack it first.")
            with archive.open(member) as file:
                members[member.filename] = file.read(member.file_size + 1)
    return members


def is_workbook(members: dict[str, bytes]) -> bool:
    """Return whether the members of a zip file make up a workbook."""
    return "[Content_Types].xml" in members or "mimetype" in members


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1]))


def _checked_sheet(content: bytes) -> bytes:
    rows, letters, filled = 0, set(), 0
    for column, row in map(re.Match.groups, _CELL.finditer(content)):
        rows, filled = max(rows, int(row)), filled + 1
        letters.add(column)
    try:
        limits.check_area(_REFUSED, rows, max(map(_column_number, letters), default=0), filled)
    except ValueError as error:
        return _ONE_CELL.format(error).encode()
    return content


def refusal(title: str, rows: list[list[Any]]) -> str | None:
    """Return why `checked_workbook` emptied a sheet, if it did."""
    cell = str(rows[0][0]) if len(rows) == 1 and rows[0] else ""
    return cell.replace(_REFUSED, f"The sheet {title!r}") if cell.startswith(_REFUSED) else None


def checked_workbook(members: dict[str, bytes]) -> bytes:
    """Pack a workbook anew. A sheet so vast that calamine could abort holds only the reason."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, content in members.items():
            archive.writestr(zipfile.ZipInfo(path), _checked_sheet(content))
    return buffer.getvalue()


def sheets(name: str, content: bytes) -> list[tuple[str, list[list[Any]]]]:
    """Return the name and rows of each sheet of a workbook."""
    from python_calamine import CalamineWorkbook

    found, cells = [], 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in book.sheet_names:
            sheet = book.get_sheet_by_name(title, **_SHEET_OPTIONS)
            rows, columns = sheet.end or (0, 0)
            if (cells := cells + (rows + 1) * (columns + 1)) > limits.MOST_CELLS:
                break
            found.append((title, sheet.to_python(skip_empty_area=False)))
    except (KeyboardInterrupt, SystemExit, MemoryError, Warning):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise ValueError(
            f"{name} is a damaged or protected workbook ({error}). Download or save it again."
        ) from error
    if cells > limits.MOST_CELLS:
        raise limits.too_large(name, f"{limits.MOST_CELLS:,} cells")
    return found
