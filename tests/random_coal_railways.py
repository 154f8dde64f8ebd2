"""Seeded heavy-haul railways with everything that a user's own may have."""

import random

from railcore.clock import HOUR, MINUTE, format_clock
from railcore.heavy_haul import Formation, Loading, UnitLimit, Unloading
from railcore.network import Closure, Headway, RunningTime, Section, Station, TrainType
from railcore.trains import Call, Train
from tests.coal_railway import railway

FORMATIONS = {
    "2s": {"s": 2},
    "3s": {"s": 3},
    "1l": {"l": 1},
    "2l": {"l": 2},
    "l+s": {"l": 1, "s": 1},
}


def random_railway(seed, size=1):
    """A tree of branches and a tree of trunk lines; `size` scales the demand."""
    draw = random.Random(seed)

    def sometimes(chance=0.3):
        return draw.random() < chance

    mines, ports = ["A", "B", "C"][: draw.randint(1, 3)], ["P", "Q", "R"][: draw.randint(1, 3)]
    sections = []
    for names in (ports, mines):
        for place, name in enumerate(names):
            towards = draw.choice(["H", *names[:place], *ports * (names is mines and sometimes(0.15))])
            run_s = draw.randint(8, 50) * MINUTE + 20 * sometimes(0.1)
            most = draw.randint(2, 9) if sometimes(0.1) else None
            sections.append(
                Section(towards, name, 30, run_s, 60 * sometimes(), 120 * sometimes(), 2 - sometimes(0.15), most)
            )
    kinds = draw.sample(sorted(FORMATIONS), draw.randint(1, 3))
    types = [TrainType("s", cars=50), TrainType("l", cars=110)]
    types += [TrainType(k, combination_s=draw.randint(0, 15) * 600, cost_per_train=draw.randint(1, 4)) for k in kinds]
    headways = [Headway(gap := draw.randint(4, 25) * MINUTE, gap - 60 * sometimes(), item.name) for item in types]
    settings = {"heavy_haul.empty_returns": sometimes(0.4), "stations.terminal_stand_min": 15 * sometimes(0.2)}
    settings["headway.opposing_min"] = 3 * sometimes()
    for name in ("arrivals", "departures"):
        if sometimes(0.25):
            start = draw.randrange(24) * HOUR
            settings[f"heavy_haul.{name}_from"] = format_clock(start)
            settings[f"heavy_haul.{name}_until"] = format_clock(start + draw.randint(2, 14) * HOUR)
    if sometimes(0.15):
        settings |= {"timetable.first_departure": "05:00", "timetable.last_arrival": draw.choice(["23:00", "30:00"])}
    line = draw.choice(sections)
    fixed = [
        Train(f"X{hour}", (Call(line.start, start, start), Call(line.end, start + HOUR, start + HOUR)), "passenger")
        for hour in (range(0, 24, draw.choice([3, 8])) if sometimes(0.2) else ())
        for start in [hour * HOUR]
    ]
    shut, closes = draw.choice(sections), draw.randrange(24) * HOUR
    return railway(
        settings,
        stations=[
            Station("H", draw.randint(2, 5) if sometimes(0.4) else None),
            *(Station(name, draw.randint(2, 3) if sometimes(0.15) else None) for name in mines + ports),
        ],
        sections=sections,
        train_types=types,
        headways=headways,
        running_times=[
            RunningTime(line.start, line.end, kind, line.run_s + 420) for kind in ("l", kinds[0]) if sometimes()
        ],
        closures=[Closure(shut.start, shut.end, closes, closes + 3 * HOUR)] * (not fixed and sometimes()),
        fixed_timetable=fixed,
        formations=[Formation(kind, unit, count) for kind in kinds for unit, count in FORMATIONS[kind].items()],
        loading=[Loading(name, size * draw.randint(250, 900) if sometimes(0.7) else None) for name in mines],
        unloading=[
            Unloading(name, size * draw.randint(50, 400), size * draw.randint(400, 600) if sometimes(0.6) else None)
            for name in ports
        ],
        unit_limits=[UnitLimit(next(iter(FORMATIONS[kinds[0]])), size * draw.randint(3, 6))] * sometimes(0.2),
    )
