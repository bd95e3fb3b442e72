"""Writing files whole or not at all, and reading them with clear errors."""

import io
import json
import os
import pickle
import re
import shutil
import uuid
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeAlias

Target: TypeAlias = str | os.PathLike[str] | IO[Any]

#: The fit that a report is of, among those that its page holds.
MAIN = "results"

#: A file's bytes, or a function that writes those of one too large to hold.
Content = bytes | Callable[[BinaryIO], None]
_PAGE = re.compile(rb"\s*<!doctype html>", re.IGNORECASE)
_FIT = re.compile(rb'<script type="application/json" id="fit-(\w+)">([^<]*)</script>')
_PICKLE_PROTOCOL = 4
_PICKLE_MARK = b"\x80"


class MissingPartError(ValueError):
    """A file holds results, but not those asked for."""


def _checked(target: str | os.PathLike[str]) -> Path:
    path = Path(target).expanduser().resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {target}: its folder does not exist. Create it.")
    if path.exists() and not path.is_file():
        raise OSError(f"Cannot write {target}: it is not a regular file. Give a file name.")
    return path


def _beside(path: Path, cleanup: ExitStack) -> Path:
    """Return a free name in a file's folder, which ``cleanup`` frees again."""
    other = path.with_name(f".{uuid.uuid4().hex}.tmp")
    cleanup.callback(other.unlink, missing_ok=True)
    return other


def _draft(content: Content, path: Path, cleanup: ExitStack) -> Path:
    with (draft := _beside(path, cleanup)).open("xb") as file:
        if isinstance(content, bytes):
            file.write(content)
        else:
            content(file)
        file.flush()
        os.fsync(file.fileno())
    if path.exists():
        shutil.copymode(path, draft)
    return draft


def write_all(contents: Mapping[Path, Content]) -> None:
    """Replace all of some files, or none of them."""
    paths, drafts = {_checked(target): content for target, content in contents.items()}, {}
    with ExitStack() as cleanup, ExitStack() as undo:
        try:
            for path, content in paths.items():
                drafts[path] = _draft(content, path, cleanup)
            for path, draft in drafts.items():
                if not path.exists():
                    undo.callback(path.unlink, missing_ok=True)
                elif len(paths) > 1:  # a later file may be locked, as by a spreadsheet on Windows
                    undo.callback(path.replace(_beside(path, cleanup)).replace, path)
                draft.replace(path)
        except OSError as error:
            cause = error.strerror or error
            raise type(error)(
                error.errno,
                f"Cannot write {path} ({cause}), so no file was changed. Make room, close the "
                "file, or write to another folder.",
            ) from error
        undo.pop_all()


def write(content: bytes, target: Target) -> None:
    """Write to an open file, or replace a path once the content is whole."""
    if isinstance(target, str | os.PathLike):
        write_all({Path(target): content})
    else:
        target.write(content.decode() if isinstance(target, io.TextIOBase) else content)


def write_json(record: dict[str, Any], target: Target) -> None:
    """Write a record as strict JSON."""
    try:
        text = json.dumps(record, allow_nan=False, separators=(",", ":"))
    except TypeError as error:
        raise TypeError(f"An option of this model is not JSON ({error}). Use save().") from error
    write(f"{text}\n".encode(), target)


def write_pickle(content: object, target: Target) -> None:
    """Write an object as a pickle that every supported Python reads."""
    write(pickle.dumps(content, _PICKLE_PROTOCOL), target)


def _refuse(constant: str) -> None:
    raise json.JSONDecodeError(f"{constant} is no number", constant, 0)


def _part(content: bytes | str, name: str, part: str) -> bytes | str:
    """Return one of the fits in a report, or else a file's only one."""
    raw = content.encode() if isinstance(content, str) else content
    fits: dict[str, bytes | str] = {MAIN: content}
    if _PAGE.match(raw):
        fits = {found[1].decode(): found[2] for found in _FIT.finditer(raw)}
    if not fits:
        raise ValueError(f"{name} is a page without saved results, or is cut off. Copy it again.")
    if part not in fits:
        raise MissingPartError(f"{name} has no part {part!r}. It has {', '.join(map(repr, fits))}.")
    return fits[part]


def read(source: Target, *, allow_pickle: bool, part: str = MAIN) -> Any:
    """Return the content of a JSON file or a report, or of a pickle if that is allowed."""
    content: bytes | str
    if isinstance(source, str | os.PathLike):
        name, content = str(source), Path(source).expanduser().read_bytes()
    else:
        name, content = getattr(source, "name", "The file"), source.read()
    content = _part(content, name, part)
    pickled = isinstance(content, bytes) and content.startswith(_PICKLE_MARK)
    if pickled and not allow_pickle:
        raise ValueError(f"{name} is a pickle. If you trust it, use TermStructureResults.load.")
    try:
        if pickled and isinstance(content, bytes):
            return pickle.loads(content)
        text = content.lstrip("\ufeff") if isinstance(content, str) else content
        return json.loads(text, parse_constant=_refuse)
    except (pickle.UnpicklingError, EOFError, ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is truncated, damaged or not a file of saved results ({error}). "
            "Copy it again, or fit and save again."
        ) from error
