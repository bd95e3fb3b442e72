"""Writing files whole or not at all, and reading them with clear errors."""

import io
import json
import os
import pickle
import shutil
import uuid
from pathlib import Path
from typing import IO, Any, TypeAlias

Target: TypeAlias = str | os.PathLike[str] | IO[Any]

_PICKLE_PROTOCOL = 4
_PICKLE_MARK = b"\x80"


def write(content: bytes, target: Target) -> None:
    """Write to an open file, or replace a path once the content is whole."""
    if not isinstance(target, str | os.PathLike):
        target.write(content.decode() if isinstance(target, io.TextIOBase) else content)
        return
    path = Path(target).expanduser().resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {target}: its folder does not exist. Create it.")
    if path.exists() and not path.is_file():
        raise OSError(f"Cannot write {target}: it is not a regular file. Give a file name.")
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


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


def read(source: Target, *, allow_pickle: bool) -> Any:
    """Return the content of a JSON file, or of a pickle if that is allowed."""
    if isinstance(source, str | os.PathLike):
        name, content = str(source), Path(source).expanduser().read_bytes()
    else:
        name, content = getattr(source, "name", "The file"), source.read()
    pickled = isinstance(content, bytes) and content.startswith(_PICKLE_MARK)
    if pickled and not allow_pickle:
        raise ValueError(f"{name} is a pickle. If you trust it, use TermStructureResults.load.")
    try:
        if pickled:
            return pickle.loads(content)
        text = content.lstrip("\ufeff") if isinstance(content, str) else content
        return json.loads(text, parse_constant=_refuse)
    except (pickle.UnpicklingError, EOFError, ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is truncated, damaged or not a file of saved results ({error}). "
            "Copy it again, or fit and save again."
        ) from error
