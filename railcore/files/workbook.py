"""A scenario or plan as one workbook: a sheet for each table, and one of keys and values for each TOML file."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from railcore.columns import TEXT, Table, column
from railcore.errors import InputError, Problem, did_you_mean
from railcore.files import layout
from railcore.files.reading import Reading
from railcore.files.sheet import Sheet
from railcore.files.vocabulary import names_table
from railcore.files.xlsx import Book

HEADER_SHEETS = {layout.SCENARIO_FILE: "settings", layout.PLAN_FILE: "plan"}


@dataclass(frozen=True, slots=True)
class Entry:
    key: str = column("key", TEXT, "The setting's dotted key.")
    value: str = column("value", TEXT, "Blank: the default.", "", always=True)
    default: str = column("default", TEXT, "For information.", "")
    meaning: str = column("meaning", TEXT, "For information.", "")


ENTRIES = Table("settings", Entry, "Settings by key.")


@dataclass(frozen=True)
class Workbook:
    """The sheets of a scenario, or those of one plan, whose names begin with its `label` and a point."""

    book: Book
    label: str = ""

    def name_of(self, table: str) -> str:
        return self.book.name_of(next(iter(self.titles_of(table)), f"{self.label}.{table}".lstrip(".")))

    def titles_of(self, table: str) -> list[str]:
        return [title for title, name in self._titles().items() if names_table(name, table)]

    def sheet(self, table: Table[Any], notes: list[str]) -> Sheet | None:
        return self._sheet(table.name)

    def strays(self, tables: Collection[str]) -> list[str]:
        """A note on each sheet that belongs neither to a scenario nor to a plan."""
        plans = {*self.plan_labels(), ""}
        of_plan = ["plan", *(table.name for table in layout.PLAN_TABLES)]
        of_scenario = ["settings", *(table.name for table in layout.SCENARIO_TABLES)]
        notes = []
        for title in self.book.titles:
            label, _, name = title.rpartition(".")
            known = of_plan if label else of_plan + of_scenario
            ours = label == self.label or (not self.label and label not in plans)
            if ours and not (label in plans and any(names_table(name, table) for table in known)):
                notes.append(
                    f"{self.book.name_of(title)} is passed over; {did_you_mean(name, known, 'it is no table.')}"
                )
        return notes

    def plan_labels(self) -> list[str]:
        parts = [title.rpartition(".") for title in self.book.titles]
        kinds = (layout.TIMETABLE.name, layout.LINES.name)
        return list(dict.fromkeys(label for label, _, name in parts if any(names_table(name, kind) for kind in kinds)))

    def header_name(self, name: str) -> str:
        return self.name_of(HEADER_SHEETS[name])

    def header(self, name: str, notes: list[str]) -> dict[str, Any] | None:
        if (sheet := self._sheet(HEADER_SHEETS[name])) is None:
            return None
        reading = Reading(notes=notes)
        entries = reading.rows(ENTRIES, sheet)
        reading.unique(entries, "key", lambda entry: entry.key.casefold())
        root: dict[str, Any] = {}
        for number, entry in entries:
            *groups, key = [part.strip() for part in entry.key.split(".")[:10]]
            place: Any = root
            for group in groups if entry.value else ():
                place = place.setdefault(group, {}) if isinstance(place, dict) else None
            if entry.value and not (isinstance(place, dict) and place.setdefault(key, entry.value) == entry.value):
                message = f"'{entry.key}' clashes with a key above it"
                reading.complain(sheet.file, number, "key", message, "give each setting its whole dotted key")
        reading.raise_problems()
        return {key: _with_lists(value) for key, value in root.items()}

    def _sheet(self, table: str) -> Sheet | None:
        titles = self.titles_of(table)
        if len(titles) > 1:
            message = f"the sheets {' and '.join(titles)} are both the table {table}"
            raise InputError(Problem(str(self.book.path), message, "rename one of them"))
        return self.book.sheet(titles[0]) if titles else None

    def _titles(self) -> dict[str, str]:
        parts = {title: title.rpartition(".") for title in self.book.titles}
        return {title: name for title, (label, _, name) in parts.items() if label == self.label}


def flattened(key: str, value: object) -> Iterator[tuple[str, object]]:
    """A list of tables becomes numbered keys, such as sources.1.label."""
    if isinstance(value, list | tuple) and value and all(isinstance(item, Mapping) for item in value):
        for number, item in enumerate(value, 1):
            for name, inner in item.items():
                yield from flattened(f"{key}.{number}.{name}", inner)
    else:
        yield key, value


def _with_lists(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if value and all(key.isdecimal() and len(key) < 9 for key in value):
        return [_with_lists(value[key]) for key in sorted(value, key=int)]
    return {key: _with_lists(inner) for key, inner in value.items()}
