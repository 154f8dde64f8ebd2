"""Shorthand for replays in which only what a test scripts goes wrong."""

from railcore.clock import format_clock
from sim.model import Model


def replay(scenario, plan, settings=None, *, late=None, dispatcher=None):
    """The tables of a run without random draws. `late` gives the minutes that some of the plan's trains start late."""
    failures = [{"train": name, "repair_min": minutes} for name, minutes in (late or {}).items()]
    scenario = scenario.with_settings(
        {"disturbance.level": 0, "disturbance.unit_failures": failures} | (settings or {})
    )
    return Model(scenario, plan, dispatcher=dispatcher).run().tables()


def always(kind, minutes):
    """Settings under which one kind of delay strikes every time, and no other ever."""
    kinds = ("entry", "running", "handling", "passenger_entry", "passenger_running", "passenger_dwell")
    settings = {f"disturbance.{name}.probability": int(name == kind) for name in kinds}
    return settings | {"disturbance.level": 1, "disturbance.demand_cv": 0, f"disturbance.{kind}.table": [[minutes, 1]]}


def way(tables, name, day=1):
    """A train's actual times, written as `tests.builders.train` reads them."""
    parts = []
    for row in tables.events:
        if (row.train, row.day) == (name, day):
            times = dict.fromkeys(format_clock(time) for time in (row.arrival, row.departure) if time is not None)
            parts.append(f"{row.station} {'-'.join(times)}")
    return ", ".join(parts)


def losses(tables, name):
    """Cause, the other train, and minutes lost."""
    return [(row.cause, row.caused_by, row.lost_s / 60) for row in tables.delays if row.train == name]


def is_as_planned(tables):
    return all((row.arrival, row.departure) == (row.planned_arrival, row.planned_departure) for row in tables.events)
