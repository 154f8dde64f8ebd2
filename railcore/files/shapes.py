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
        if record.cells == header.record.cells and len(filled) > 1:
            what = "repeats the header"
        elif index == 0 and len(header.places) > 1 and all(_is_unit(cell) for cell in filled):
            what = "gives units"
        elif filled[0].startswith("# ") or (filled[0] == "#" and len(filled) == 1):
            what = "is a comment"
        elif index == len(records) - 1 and index and len(filled) > 1 and _is_total(filled):
            what = "is a total"
        else:
            yield record
            continue
        notes.append(f"{sheet.file}: row {record.number} {what} and is passed over.")


def from_matrix(sheet: Sheet, stations: Names, notes: list[str]) -> Sheet | None:
    """An origin-destination matrix as one row a flow; None where the sheet is no matrix."""
    for position, top in enumerate(sheet.records[:ROWS_ABOVE_HEADER]):
        rows = sheet.records[position + 1 :]
        if not any(map(stations.find, top.cells)):
            continue
        others = [place for place in range(len(top.cells) + 1) if not stations.find(top.cell(place))]
        side = next((place for place in others if any(stations.find(row.cell(place)) for row in rows)), None)
        if side is not None:
            return Sheet(sheet.file, list(_flows(sheet.file, top, rows, side, stations, notes)), sheet.separator)
    return None


def _flows(
    file: str, top: Record, rows: Sequence[Record], side: int, stations: Names, notes: list[str]
) -> Iterator[Record]:
    meanings = {word: header for word, (header, _) in header_meanings(("origin", "destination", "product")).items()}
    transposed = meanings.get(fold(re.split(r"[\\/|]", top.cell(side))[0])) == "destination"
    down, across = ("destination", "origin") if transposed else ("origin", "destination")
    notes.append(f"{file} is read as a matrix: {down}s down the side, {across}s along the top.")
    product, places = None, []
    for place in (place for place in range(max(len(row.cells) for row in rows)) if place != side):
        name, cells = top.cell(place), [row.cell(place) for row in rows if row.cell(place)]
        if meanings.get(fold(name)) == "product":
            product = place
        elif stations.find(name) or (fold(name) not in TOTALS and any(cell[0].isdigit() for cell in cells)):
            places.append(place)
        elif cells:
            notes.append(f"{file}: the column '{name}' is passed over; it is no station.")
    yield Record(top.number, [down, across, "product", "tonnes"])
    for row in rows:
        if fold(row.cell(side)) in TOTALS and not stations.find(row.cell(side)):
            notes.append(f"{file}: row {row.number} is a total and is passed over.")
            continue
        for place in places:
            if row.cell(place).strip("-–—xX×/\\"):
                cells = [row.cell(side), top.cell(place), "" if product is None else row.cell(product), row.cell(place)]
                yield Record(row.number, cells, top.cell(place) or None)


def _is_unit(cell: str) -> bool:
    return cell.strip("()[]（）").casefold() in ALL_UNITS or cell == "-"


def _is_total(filled: Sequence[str]) -> bool:
    return fold(filled[0]) in TOTALS and not any(char.isalpha() or char == ":" for cell in filled[1:] for char in cell)
