"""Finds a table within a sheet: its header below any title, its rows above any total, or a matrix in its place."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from railcore.columns import Table
from railcore.files.sheet import Record, Sheet
from railcore.files.vocabulary import ALL_UNITS, TOTALS, Names, fold, header_meanings

ROWS_ABOVE_HEADER = 50


@dataclass(frozen=True, slots=True)
class Header:
    position: int
    """Among the sheet's records."""
    record: Record
    places: dict[str, list[int]]
    """Where each of our columns stands. More than one place is the user's to settle."""

    def has(self, *headers: str) -> bool:
        return all(header in self.places for header in headers)


def find_header(sheet: Sheet, table: Table[Any]) -> Header:
    """The first row that names most of the required columns, and then most of the others."""
    meanings = header_meanings([item.header for item in table.columns])
    required = {item.header for item in table.columns if item.required}
    candidates = []
    for position, record in enumerate(sheet.records[:ROWS_ABOVE_HEADER]):
        own: dict[str, list[int]] = {}
        other: dict[str, list[int]] = {}
        for place, cell in enumerate(record.cells):
            if meaning := meanings.get(fold(cell)):
                (own if meaning[1] else other).setdefault(meaning[0], []).append(place)
        candidates.append(Header(position, record, {**other, **own}))
    nothing = Header(0, Record(1, []), {})
    return max(candidates, key=lambda found: (len(required & set(found.places)), len(found.places)), default=nothing)


def body(sheet: Sheet, header: Header, notes: list[str]) -> Iterator[Record]:
    """The rows of data. Each row that is passed over is named."""
    records = sheet.records[header.position + 1 :]
    if header.position:
        notes.append(f"{sheet.file}: what stands above the header in row {header.record.number} is passed over.")
    for index, record in enumerate(records):
        filled = [cell for cell in record.cells if cell]
        if record.cells == header.record.cells:
            what = "repeats the header"
        elif index == 0 and len(header.places) > 1 and all(_is_unit(cell) for cell in filled):
            what = "gives units"
        elif filled[0].startswith("# ") or (filled[0] == "#" and len(filled) == 1):
            what = "is a comment"
        elif index == len(records) - 1 and index and _is_total(filled):
            what = "is a total"
        else:
            yield record
            continue
        notes.append(f"{sheet.file}: row {record.number} {what} and is passed over.")


def from_matrix(sheet: Sheet, stations: Names) -> Sheet | None:
    """An origin-destination matrix as one row a flow; None where the sheet is no matrix."""
    for position, top in enumerate(sheet.records[:ROWS_ABOVE_HEADER]):
        rows = sheet.records[position + 1 :]
        named = [place for place, cell in enumerate(top.cells) if stations.find(cell)]
        left = range(named[0] if named else 0)
        side = next((place for place in left if any(stations.find(row.cell(place)) for row in rows)), None)
        if side is not None:
            return Sheet(sheet.file, list(_flows(top, rows, side)), sheet.separator)
    return None


def _flows(top: Record, rows: Sequence[Record], side: int) -> Iterator[Record]:
    meanings = header_meanings(("origin", "destination", "product"))
    corner = [meanings.get(fold(word), ("",))[0] for word in re.split(r"[\\/|]", top.cell(side))]
    ends = ["destination", "origin"] if corner[0] == "destination" else ["origin", "destination"]
    product = next((at for at, cell in enumerate(top.cells) if meanings.get(fold(cell), ("",))[0] == "product"), None)
    yield Record(top.number, [*ends, "product", "tonnes"])
    for row in rows:
        if fold(row.cell(side)) in TOTALS:
            continue
        for place in range(side + 1, len(row.cells)):
            text, other = row.cells[place], top.cell(place)
            if place != product and fold(other) not in TOTALS and text.strip("-–—xX×/\\"):
                kind = "" if product is None else row.cell(product)
                yield Record(row.number, [row.cell(side), other, kind, text], other or None)


def _is_unit(cell: str) -> bool:
    return cell.strip("()[]（）").casefold() in ALL_UNITS or cell == "-"


def _is_total(filled: Sequence[str]) -> bool:
    return fold(filled[0]) in TOTALS and not any(char.isalpha() or char == ":" for cell in filled[1:] for char in cell)
