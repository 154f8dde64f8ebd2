"""Reads a train graph of qETRC or pyETRC."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from railcore.clock import DAY, parse_clock
from railcore.columns import FLAG, Kind, number, whole
from railcore.errors import InputError, Problem
from railcore.exchange.draft import Draft, Log, Run, Visit
from railcore.exchange.inferred_network import SHORTEST_KM
from railcore.files import limits
from railcore.files.decoding import clean, decode
from railcore.files.vocabulary import Names
from railcore.network import Closure, RunningTime, Section, Station
from railcore.plan import DAY_TYPE

OUR_KEY = "railplan"
"""Holds what qETRC has no field for. qETRC passes over it."""
_YARD = "::"
_DOWN, _UP = 1, 2
_SECONDS = number(0, 1_000_000)
_TIME = Kind("time", parse_clock)


@dataclass(frozen=True, slots=True)
class _Node:
    """A part of the document, which knows its place for an error."""

    value: Any
    file: str
    place: str = ""

    def __getitem__(self, key: str) -> "_Node":
        if not isinstance(self.value, dict | None):
            raise self.error("it is not an object", "write it in braces")
        return _Node((self.value or {}).get(key), self.file, f"{self.place}.{key}".lstrip("."))

    def __iter__(self) -> Iterator["_Node"]:
        if not isinstance(self.value, list | None):
            raise self.error("it is not a list", "write it in square brackets")
        return (_Node(item, self.file, f"{self.place}[{index}]") for index, item in enumerate(self.value or ()))

    @property
    def text(self) -> str:
        if isinstance(self.value, dict | list):
            raise self.error("it is not a single value", "write a text or a number")
        return "" if self.value is None else clean(str(self.value))

    @property
    def name(self) -> str:
        if not self.text:
            raise self.error("the name is missing", "fill it in")
        return self.text

    def read(self, kind: Kind, *default: Any) -> Any:
        """Without a default, the value must be there."""
        if not self.text and default:
            return default[0]
        try:
            return kind.parse(self.text)
        except ValueError as error:
            raise self.error(f"'{self.text[:80]}' is not allowed", str(error)) from None

    def error(self, message: str, fix: str) -> InputError:
        return InputError(Problem(self.file, message, fix, column=self.place or None))


def read_qetrc(path: Path, encoding: str | None) -> Draft:
    notes: list[str] = []
    text = decode(limits.read_bytes(path), str(path), encoding, notes)
    try:
        root = _Node(json.loads(text), str(path))
    except (ValueError, RecursionError) as error:
        fix = "give a .pyetgr or .json file as qETRC saves it; open an ETRC .trc file there and save it again"
        raise InputError(Problem(str(path), f"it is not valid JSON ({error})", fix)) from None
    lines = [line for line in (root["line"], *root["lines"]) if line["stations"].value]
    if not lines:
        raise root.error("it has no line with stations", "give a train graph saved by qETRC or pyETRC")
    trains = list(root["trains"])
    limits.TRAINS.enforce(len(trains), path)
    draft = Draft(path.name, Log(), len(trains), [], [], [])
    for note in notes:
        draft.log.add("read", note)
    stations: dict[str, Station] = {}
    for line in lines:
        _read_line(draft, line, stations)
    draft.stations = list(stations.values())
    finder = _StationFinder(stations)
    for line in lines:
        _read_rulers_and_windows(draft, line, finder)
    draft.runs = [_run(draft, train, finder, root["config"]) for train in trains]
    _read_circuits(draft, root)
    return draft


class _StationFinder:
    """As in qETRC, a name with a yard and one without may mean the same station."""

    def __init__(self, stations: Mapping[str, Station]) -> None:
        self._names = Names(stations)
        self._yards: dict[str, list[str]] = {}
        for name in stations:
            self._yards.setdefault(name.partition(_YARD)[0], []).append(name)

    def find(self, name: str) -> str | None:
        only_yard = self._yards[name][0] if len(self._yards.get(name, ())) == 1 else None
        return self._names.find(name) or self._names.find(name.partition(_YARD)[0]) or only_yard


def _read_line(draft: Draft, line: _Node, stations: dict[str, Station]) -> None:
    assert draft.sections is not None
    nodes = list(line["stations"])
    limits.STATIONS.enforce(len(stations) + len(nodes), line.file)
    all_single = "单线" in line["name"].text and all(node["prevSingle"].value is None for node in nodes)
    if all_single:
        draft.log.add("inferred", "Single track, as the line's name says", line["name"].text)
    for node in nodes:
        name = node["zhanming"].name
        cargo = node["freight"].read(FLAG, True) and not name.endswith("线路所")
        stations.setdefault(name, Station(name, tracks=len(list(node["tracks"])) or None, cargo=cargo))
    for direction in (_DOWN, _UP):
        served = [node for node in nodes if node["direction"].read(whole(0, 3), _DOWN | _UP) & direction]
        for here, there in pairwise(served):
            ends = here["zhanming"].name, there["zhanming"].name
            posts = [node["licheng"].read(number(-50_000, 50_000)) for node in (here, there)]
            if (km := round(abs(posts[1] - posts[0]), 3)) < SHORTEST_KM and direction == _DOWN:
                draft.log.add("repaired", f"Stations at the same post, set {SHORTEST_KM} km apart", " – ".join(ends))
            if ends[0] != ends[1]:
                single = all_single or there["prevSingle"].read(FLAG, False)
                draft.sections.append(Section(*ends, max(km, SHORTEST_KM), tracks=1 if single else 2))


def _read_rulers_and_windows(draft: Draft, line: _Node, finder: _StationFinder) -> None:
    def legs(group: _Node, node: _Node) -> list[tuple[str, str]]:
        start, end = (finder.find(node[key].text) or node[key].text for key in ("fazhan", "daozhan"))
        return [(start, end)] if group["different"].read(FLAG, True) else [(start, end), (end, start)]

    for ruler in line["rulers"]:
        for node in ruler["nodes"]:
            times = [round(node[key].read(_SECONDS, 0)) for key in ("interval", "start", "stop")]
            if times[0]:
                draft.rulers += [RunningTime(*leg, ruler["name"].text, *times) for leg in legs(ruler, node)]
    windows: dict[Closure, None] = {}
    for group in (line["forbid"], line["forbid2"]):
        for node in group["nodes"]:
            closes, opens = node["begin"].read(_TIME, 0), node["end"].read(_TIME, 0)
            if (opens - closes) % DAY:
                windows |= dict.fromkeys(Closure(*leg, closes, opens, both_ways=False) for leg in legs(group, node))
    done = set()
    for window in windows:
        opposite = replace(window, start=window.end, end=window.start)
        if opposite not in done:
            done.add(window)
            draft.closures.append(replace(window, both_ways=opposite in windows))


def _run(draft: Draft, train: _Node, finder: _StationFinder, config: _Node) -> Run:
    numbers = (
        [node.text for node in train["checi"]] if isinstance(train["checi"].value, list) else [train["checi"].text]
    )
    if not any(numbers):
        raise train["checi"].error("the train has no number", "fill it in")
    ours = train[OUR_KEY]
    run = Run(next(filter(None, numbers)), [], train["type"].text, ours["days"].read(DAY_TYPE, "daily"))
    run.empty, run.length_km = ours["empty"].read(FLAG, False), ours["km"].read(number(0, 100_000), None)
    if run.type and run.type not in draft.passenger and (says := _is_passenger(train, config)) is not None:
        draft.passenger[run.type] = says
    calls, away = list(train["timetable"]), False
    terminals = {0: train["sfz"].text, len(calls) - 1: train["zdz"].text}
    for index, call in enumerate(calls):
        name = call["zhanming"].name
        station = finder.find(name)
        times = [call[key].read(_TIME, None) for key in ("ddsj", "cfsj")]
        for place, day in zip(range(2), call[OUR_KEY]["day"], strict=False):
            times[place] = None if times[place] is None else times[place] + DAY * day.read(whole(0, 41))
        business = call["business"].read(FLAG, None)
        stands = None not in times and times[0] != times[1]
        terminal = index in terminals and (terminals[index] == "" or finder.find(terminals[index]) == station)
        works = business if business is not None else stands or terminal
        visit = Visit(station or name, times[0], times[1], "work" if works else "wait" if stands else "pass")
        visit.off_line, away = away, station is None
        run.visits.append(visit)
    return run


def _is_passenger(train: _Node, config: _Node) -> bool | None:
    """pyETRC writes true or false; qETRC writes 0, 2, or 1 for whatever the type's rule says."""
    given = train["passenger"].value
    if isinstance(given, bool) or given in (0, 2):
        return bool(given)
    for rule in config["type_regex"]:
        if len(parts := list(rule)) == 3 and parts[0].text == train["type"].text:
            return bool(parts[2].value)
    return True if re.search("快|特|城际|通勤|旅游", train["type"].text) else None


def _read_circuits(draft: Draft, root: _Node) -> None:
    by_name = {run.name: run for run in reversed(draft.runs)}
    for place, circuit in enumerate(root["circuits"], 1):
        name = circuit["name"].text or f"C{place}"
        runs = draft.rosters.setdefault(name if name not in draft.rosters else f"{name} ({place})", [])
        for leg in circuit["order"]:
            if leg["checi"].text in by_name and not leg["virtual"].read(FLAG, False):
                runs.append(by_name[leg["checi"].text])
            else:
                message = "Legs of rosters that are not in the file; a unit may need more days than its cycle shows"
                draft.log.add("left out", message, f"{leg['checi'].text} in {name}")
