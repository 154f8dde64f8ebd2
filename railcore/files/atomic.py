"""Writes results whole or not at all, and never over anything unasked."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from railcore.errors import InputError, Problem


def ensure_writable(folder: Path, entries: Sequence[str], *, force: bool) -> None:
    """Refuse now, before any long work, what `write_folder` would refuse later."""
    with _as_input_error(folder):
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(Problem(str(nearest), "this is a file, not a folder", "choose another place"))
        if not os.access(nearest, os.W_OK):
            raise InputError(Problem(str(nearest), "this folder cannot be written to", "choose another place"))
        taken = [entry for entry in entries if os.path.lexists(folder / entry)]
    if taken and not force:
        fix = "add --force to replace it, or choose another place"
        raise InputError(Problem(str(folder / taken[0]), "it already exists", fix))


def write_folder(folder: Path, files: Mapping[str, str | bytes], entries: Sequence[str], *, force: bool) -> None:
    """Put `files`, keyed by relative path, into `folder`.

    `entries` are the files and subfolders that make up the result, and cover every key of `files`. Those of an
    earlier result go, even where this one has none to replace them; all else in the folder stays.
    """
    ensure_writable(folder, entries, force=force)
    with _as_input_error(folder):
        is_new = not folder.exists()
        beside = folder.absolute().parent if is_new else folder
        beside.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".railplan-", dir=beside))
        try:
            (scratch / "new").mkdir()
            for name, content in files.items():
                _write(scratch / "new" / name, content)
            if is_new:
                (scratch / "new").rename(folder)
            else:
                _swap(folder, scratch, entries)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def write_file(path: Path, content: str | bytes, *, force: bool) -> None:
    if path.is_dir():
        raise InputError(Problem(str(path), "this is a folder", "give the name of a file"))
    write_folder(path.parent, {path.name: content}, [path.name], force=force)


def _write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _swap(folder: Path, scratch: Path, entries: Sequence[str]) -> None:
    """Old entries out, then new ones in, so that the two never stand mixed. A failure undoes every move."""
    moves = [(folder / entry, scratch / "old" / entry) for entry in entries]
    moves += [(scratch / "new" / entry, folder / entry) for entry in entries]
    done = []
    try:
        for source, target in moves:
            if os.path.lexists(source):
                target.parent.mkdir(parents=True, exist_ok=True)
                source.rename(target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise


@contextmanager
def _as_input_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "free some space or choose another place"
        raise InputError(Problem(str(folder), f"it cannot be written ({error.strerror})", fix)) from None
