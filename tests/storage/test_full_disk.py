"""A set of files is replaced as a whole, or not at all."""

import errno
import os
from itertools import count
from pathlib import Path

import pytest

from statsmodels_termstructure.cli import main
from statsmodels_termstructure.storage import files


def fail(monkeypatch, owner, name, at, code=errno.ENOSPC):
    own, calls = getattr(owner, name), count()

    def failing(*args):
        if next(calls) == at:
            raise OSError(code, os.strerror(code))
        return own(*args)

    monkeypatch.setattr(owner, name, failing)


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("owner", "name", "at"),
    [*((os, "fsync", at) for at in range(3)), *((Path, "replace", at) for at in range(5))],
)
def test_a_failure_at_any_step_changes_nothing(tmp_path, monkeypatch, owner, name, at):
    for old in "ac":
        (tmp_path / old).write_bytes(b"old")
    fail(monkeypatch, owner, name, at)
    new = {tmp_path / one: b"new" for one in "abc"}
    with pytest.raises(OSError, match=r"Cannot write .*[abc] \(No space.*no file was changed"):
        files.write_all(new)
    assert listing(tmp_path) == {"a": b"old", "c": b"old"}
    files.write_all(new)
    assert listing(tmp_path) == dict.fromkeys("abc", b"new")


@pytest.mark.slow
def test_a_full_disk_leaves_nothing_to_block_the_next_fit(yields, tmp_path, monkeypatch, capsys):
    yields.to_csv(tmp_path / "yields.csv")
    command = [
        "fit",
        str(tmp_path / "yields.csv"),
        "--model",
        "dns",
        "--out",
        str(tmp_path / "out"),
    ]
    fail(monkeypatch, os, "fsync", 3)
    assert main(command) == 1
    assert str(tmp_path / "out" / "outliers.csv") in capsys.readouterr().err
    assert not listing(tmp_path / "out")
    assert main(command) == 0
    before = listing(tmp_path / "out")
    fail(monkeypatch, os, "fsync", 3)
    assert main([*command, "--start", "1983", "--overwrite"]) == 1
    assert listing(tmp_path / "out") == before
