"""The saved forms of a capacity analysis: a JSON document and CSV tables."""

from dataclasses import asdict, astuple
from typing import Any

from railcore.clock import HOUR, format_clock
from railcore.files.writing import csv_text
from railcore.scenario import Scenario
from railstudy.capacity import Capacity
from railstudy.summary import FORMAT_VERSION, SUMMARY_FILE, json_text

CAPACITY_ENTRIES = ("occupancy.csv", "stretches.csv", "spare_paths.csv", SUMMARY_FILE)

_FIGURES = ("trains", "occupied_min", "occupancy")


def capacity_summary(scenario: Scenario, plan: str | None, found: Capacity) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "kind": "capacity",
        "scenario": scenario.name,
        "plan": plan,
        "train_type": found.train_type,
        "limits": asdict(found.limits),
        "stretches": [asdict(use) | {"peak_hour": use.peak_hour} for use in found.stretches],
        "routes": [
            {
                "stops": route.stops,
                "spare_paths": len(route.clear) + len(route.waiting),
                "without_waiting": len(route.clear),
            }
            for route in found.routes
        ],
    }


def capacity_files(scenario: Scenario, plan: str | None, found: Capacity) -> dict[str, str]:
    """Contents by file name."""
    hours = [
        (use.stretch, format_clock(hour * HOUR), *astuple(item))
        for use in found.stretches
        for hour, item in enumerate(use.hours)
    ]
    days = [
        (
            use.stretch,
            *astuple(use.day),
            format_clock(use.peak_hour * HOUR),
            use.hours[use.peak_hour].occupancy,
            use.spare_paths,
        )
        for use in found.stretches
    ]
    calls = [
        (train.name, call.station, format_clock(call.arrival), format_clock(call.departure), call.stop)
        for route in found.routes
        for train in (*route.clear, *route.waiting)
        for call in train.calls
    ]
    texts = (
        csv_text([("stretch", "hour", *_FIGURES), *hours]),
        csv_text([("stretch", *_FIGURES, "peak_hour", "peak_occupancy", "spare_paths"), *days]),
        csv_text([("train", "station", "arrival", "departure", "stop"), *calls]),
        json_text(capacity_summary(scenario, plan, found)),
    )
    return dict(zip(CAPACITY_ENTRIES, texts, strict=True))
