"""Results are written whole or not at all, and never over anything unasked."""

import errno
from pathlib import Path

import pytest

from railcore.files import atomic
from railcore.files.atomic import write_file, write_folder
from tests.railcore.files.samples import refusal

ENTRIES = ["a.csv", "b.csv", "plans/p"]
OLD = {"a.csv": "old", "b.csv": "old", "plans/p/t.csv": "old"}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path):
    write_folder(tmp_path / "out", OLD | {"mine.txt": "mine"}, ENTRIES, force=False)
    return tmp_path / "out"


def test_nothing_is_replaced_without_force(folder):
    assert "add --force" in str(refusal(write_folder, folder, {"a.csv": "new"}, ENTRIES, force=False))
    assert contents(folder) == OLD | {"mine.txt": "mine"}


def test_force_replaces_the_whole_earlier_result_and_nothing_else(folder):
    write_folder(folder, {"a.csv": "new"}, ENTRIES, force=True)
    assert contents(folder) == {"a.csv": "new", "mine.txt": "mine"}


def test_a_full_disk_leaves_the_earlier_result(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(atomic.os, "fsync", full)
    assert "No space left" in str(refusal(write_folder, folder, {"a.csv": "new"}, ENTRIES, force=True))
    assert contents(folder) == OLD | {"mine.txt": "mine"}


@pytest.mark.parametrize("failing", range(1, 6))
def test_an_interruption_at_any_move_undoes_the_others(folder, monkeypatch, failing):
    rename, moves = Path.rename, []

    def interrupted(source, target):
        moves.append(source)
        if len(moves) == failing:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_folder(folder, {"a.csv": "new", "plans/p/t.csv": "new"}, ENTRIES, force=True)
    assert contents(folder) == OLD | {"mine.txt": "mine"}


def test_a_file_and_a_folder_do_not_take_each_others_place(folder):
    assert "this is a file" in str(refusal(write_folder, folder / "a.csv" / "in", {}, [], force=True))
    assert "this is a folder" in str(refusal(write_file, folder / "plans", "x", force=True))
