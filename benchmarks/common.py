"""What the benchmarks share. Each prints its section of docs/benchmarks.md, and its progress to standard error."""

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

NO_DATA = 3
"""The exit status of a benchmark whose real timetables are missing."""


def data_folder() -> Path:
    """The real timetables, which are other people's and so not part of the project."""
    folder = Path(os.environ.get("RAILPLAN_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        log(f"There is no {folder}. Set RAILPLAN_DATA to the folder that holds china-2016/, gtfs/ and qetrc/.")
        sys.exit(NO_DATA)
    return folder.resolve()


def log(text: object) -> None:
    print(text, file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], *, left: int = 1) -> None:
    """The first `left` columns are text and the others figures. Rows are logged as they come."""
    lines = [header, ["---" if place < left else "---:" for place in range(len(header))]]
    for row in rows:
        lines.append([str(cell) for cell in row])
        log(" | ".join(lines[-1]))
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)
