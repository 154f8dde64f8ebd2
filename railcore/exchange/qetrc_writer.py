"""Writes a network, its trains and their rosters as a qETRC train graph."""

import json
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from railcore.clock import DAY, format_clock
from railcore.errors import InputError, Problem
from railcore.exchange.qetrc_reader import OUR_KEY
from railcore.exchange.topology import as_lines
from railcore.plan import Plan
from railcore.scenario import Leg, Scenario
from railcore.trains import Call, Train

Json = dict[str, Any]

_WINDOWS = ("forbid", "forbid2")
_BOTH_WAYS = 3


def qetrc_text(scenario: Scenario, plan: Plan, fixed: Sequence[Train], notes: list[str]) -> str:
    if not scenario.sections:
        message = "a qETRC graph needs a line, and this scenario has no sections"
        raise InputError(Problem(scenario.name, message, "export a workbook or GTFS"))
    trains = [*plan.trains, *fixed]
    kinds = list(dict.fromkeys([scenario.settings.train.type, *(train.type for train in trains)]))
    routes = as_lines(scenario.sections)
    if any(len(scenario.closures_on(*leg)) > len(_WINDOWS) for leg in scenario.section):
        notes.append("qETRC holds two maintenance windows a section; further closures are left out.")
    on_lines = {name for route in routes for name in route}
    if off := sorted({call.station for train in trains for call in train.calls} - on_lines):
        notes.append(f"qETRC does not draw calls at stations that are on no line: {', '.join(off[:10])}.")
    if len(plan.day_types) > 1:
        notes.append("qETRC has one kind of day: it shows all trains, and the weekday's rosters.")
    lines = [_line(scenario, route, kinds) for route in routes]
    down = {leg for route in routes for leg in pairwise(route)}
    graph = {
        "line": lines[0],
        "lines": lines[1:],
        "trains": [_train(scenario, train, is_down=train.route[:2] in down) for train in trains],
        "circuits": [
            {
                "name": name,
                "note": "",
                "model": "",
                "owner": "",
                "order": [_leg(plan.train[duty.train]) for duty in duties],
            }
            for (days, name), duties in plan.cycles.items()
            if days != "weekend"
        ],
        "markdown": scenario.title,
    }
    return json.dumps(graph, ensure_ascii=False) + "\n"


def _line(scenario: Scenario, route: Sequence[str], kinds: Sequence[str]) -> Json:
    sections = [scenario.section[leg] for leg in pairwise(route)]
    posts = accumulate((section.length_km for section in sections), initial=0)
    legs = [*pairwise(route), *pairwise(route[::-1])]
    line: Json = {"name": f"{route[0]} – {route[-1]}"}
    line["stations"] = [
        {
            "zhanming": name,
            "licheng": round(km, 3),
            "dengji": 4,
            "direction": _BOTH_WAYS,
            "show": True,
            "passenger": True,
            "freight": scenario.station[name].cargo,
            "tracks": [str(track + 1) for track in range(min(scenario.station[name].tracks or 0, 100))],
            "prevSingle": place > 0 and sections[place - 1].tracks == 1,
        }
        for place, (name, km) in enumerate(zip(route, posts, strict=True))
    ]
    line["rulers"] = [
        {"name": kind, "different": True, "nodes": [_ruler_node(scenario, leg, kind) for leg in legs]} for kind in kinds
    ]
    for place, key in enumerate(_WINDOWS):
        nodes = [
            {
                "fazhan": leg[0],
                "daozhan": leg[1],
                "begin": _minute(closure.closes),
                "end": _minute(closure.closes + min(closure.duration_s, DAY - 60)),
            }
            for leg in legs
            for closure in scenario.closures_on(*leg)[place : place + 1]
        ]
        line[key] = {"different": True, "downShow": True, "upShow": True, "nodes": nodes}
    return line


def _ruler_node(scenario: Scenario, leg: Leg, kind: str) -> Json:
    time = scenario.running_time(*leg, kind)
    return {"fazhan": leg[0], "daozhan": leg[1], "interval": time.run_s, "start": time.start_s, "stop": time.stop_s}


def _train(scenario: Scenario, train: Train, *, is_down: bool) -> Json:
    return {
        "checi": [train.name, train.name if is_down else "", "" if is_down else train.name],
        "type": train.type,
        "passenger": 2 if scenario.train_type[train.type].passenger else 0,
        "sfz": train.origin,
        "zdz": train.destination,
        "shown": True,
        "autoItem": True,
        "UI": {},
        "timetable": [_call(call) for call in train.calls],
        OUR_KEY: {"days": train.days, "empty": train.empty, "km": train.length_km},
    }


def _call(call: Call) -> Json:
    found: Json = {"zhanming": call.station, "business": call.stop == "work"}
    for key, time in (("ddsj", call.arrival), ("cfsj", call.departure)):
        found[key] = f"{_minute(time)}:{time % 60:02}"
    if call.departure >= DAY:
        found[OUR_KEY] = {"day": [call.arrival // DAY, call.departure // DAY]}
    return found


def _leg(train: Train) -> Json:
    return {"checi": train.name, "start": train.origin, "end": train.destination, "link": True, "virtual": False}


def _minute(time: int) -> str:
    return format_clock(time % DAY - time % 60)
