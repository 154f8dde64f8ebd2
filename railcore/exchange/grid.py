"""Reads a timetable as it is printed: stations down the side, and a column for each train."""

from collections.abc import Iterator, Sequence

from railcore.files.shapes import ROWS_ABOVE_HEADER
from railcore.files.sheet import Record, Sheet
from railcore.files.vocabulary import fold, header_meanings

_MEANINGS = {word: meaning[0] for word, meaning in header_meanings(("train", "station", "km", "type", "days")).items()}
_MARKS = {word: meaning[0] for word, meaning in header_meanings(("arrival", "departure")).items()}
_MARKS |= dict.fromkeys(("a", "an", "到"), "arrival") | dict.fromkeys(("d", "ab", "发", "开"), "departure")


def from_grid(sheet: Sheet, notes: list[str]) -> tuple[Sheet, Sheet] | None:
    """The calls, a row each in the order of the stations, and the stations; None where the sheet is no such grid.

    Arrivals and departures may have rows of their own, columns of their own, or share a cell as 08:30/08:40.
    """
    for position, top in enumerate(sheet.records[:ROWS_ABOVE_HEADER]):
        meanings = [_MEANINGS.get(fold(cell)) for cell in top.cells]
        rows = sheet.records[position + 1 :]
        side = next((meanings.index(word) for word in ("station", "train") if word in meanings), None)
        if side is None and not top.cells[0] and position == 0:
            side = 0
        if side is None or {"station", "train"} <= set(meanings) or not rows:
            continue
        km = meanings.index("km") if "km" in meanings else None
        grid = _Grid(top, rows, side, km)
        calls = list(grid.calls())
        if any(":" in cell or "." in cell for record in calls for cell in record.cells[2:4]):
            notes.append(f"{sheet.file} is read as a grid: stations down the side, a column for each train.")
            notes += [f"{sheet.file}: the column '{name}' is passed over; it has no times." for name in grid.untimed]
            header = Record(top.number, ["train", "station", "arrival", "departure", "type", "days"])
            posts = [Record(top.number, ["station", "km"]), *grid.posts()]
            return Sheet(sheet.file, [header, *calls], sheet.separator), Sheet(sheet.file, posts, sheet.separator)
    return None


class _Grid:
    def __init__(self, top: Record, rows: Sequence[Record], side: int, km: int | None) -> None:
        self._side, self._km = side, km
        width = max(len(record.cells) for record in (top, *rows))
        others = [place for place in range(width) if place not in (side, km)]
        self._below_top = Record(0, [])
        if sum(fold(rows[0].cell(place)) in _MARKS for place in others) > 1:
            self._below_top, *rows = rows
        self._about = {word: row for row in rows if (word := _MEANINGS.get(fold(row.cell(side)))) in ("type", "days")}
        rows = [row for row in rows if row not in self._about.values()]
        self._marks = next((place for place in others if _holds_marks(rows, place)), None)
        self._trains: list[tuple[str, list[int]]] = []
        for place in others:
            if place == self._marks or not any(row.cell(place) for row in (top, *rows)):
                continue
            if self._trains and self._below_top.cell(place) and top.cell(place) in ("", self._trains[-1][0]):
                self._trains[-1][1].append(place)
            else:
                self._trains.append((top.cell(place), [place]))
        timed = {
            name for name, places in self._trains if any(_has_figure(row.cell(at)) for row in rows for at in places)
        }
        self.untimed = [name for name, _ in self._trains if name not in timed]
        self._trains = [train for train in self._trains if train[0] in timed]
        self._stations: list[tuple[str, list[Record]]] = []
        for row in rows:
            if self._stations and row.cell(side) in ("", self._stations[-1][0]):
                self._stations[-1][1].append(row)
            else:
                self._stations.append((row.cell(side), [row]))

    def posts(self) -> Iterator[Record]:
        for name, rows in self._stations:
            km = next((row.cell(self._km) for row in rows if self._km is not None and row.cell(self._km)), "")
            yield Record(rows[0].number, [name, km])

    def calls(self) -> Iterator[Record]:
        for train, places in self._trains:
            about = [self._about[word].cell(places[0]) if word in self._about else "" for word in ("type", "days")]
            for station, rows in self._stations:
                found = [
                    (self._mark(row, place), part, row.number)
                    for row in rows
                    for place in places
                    for part in _parts(row.cell(place))
                ]
                for index in range(0, len(found), 2):
                    pair = sorted(found[index : index + 2], key=lambda item: item[0] == "departure")
                    times = [text for _, text, _ in pair]
                    if len(pair) == 1:
                        times = [times[0], ""] if pair[0][0] == "arrival" else ["", times[0]]
                    yield Record(pair[0][2], [train, station, *times, *about], train or None)

    def _mark(self, row: Record, place: int) -> str | None:
        beside = "" if self._marks is None else row.cell(self._marks)
        return _MARKS.get(fold(self._below_top.cell(place) or beside))


def _holds_marks(rows: Sequence[Record], place: int) -> bool:
    cells = [fold(row.cell(place)) for row in rows if row.cell(place)]
    return bool(cells) and all(cell in _MARKS for cell in cells) and any(cells)


def _has_figure(cell: str) -> bool:
    return cell[:1].isdigit() or cell[:2] in ("上午", "下午")


def _parts(cell: str) -> list[str]:
    """The times in a cell. A dash or a bar is none."""
    if not any(char.isalnum() for char in cell):
        return []
    for separator in "/–- ":
        parts = [part.strip() for part in cell.split(separator)]
        if len(parts) == 2 and all(":" in part or "." in part for part in parts):
            return parts
    return [cell]
