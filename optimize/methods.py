"""The way in: picks the method and labels its plan."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

from optimize import express
from optimize.budget import Budget
from optimize.heavy_haul import planner as heavy_haul
from optimize.loads.reasons import nothing_planned, with_reasons
from optimize.mixed import planner as mixed
from optimize.roster import planner as roster
from railcore.errors import InputError, Problem, did_you_mean
from railcore.plan import Plan
from railcore.scenario import Scenario, Traffic


def make_roster(scenario: Scenario, given: Plan, budget: Budget, *, method: str = "auto") -> Plan:
    _require(method, roster.METHODS)
    plan = replace(roster.plan(scenario, given, budget, method), imported_times=given.has_imported_times)
    if method == "manual":
        return replace(plan, name="manual", origin="rule-of-thumb", description=_THUMB_ROSTER)
    return replace(plan, name="optimized", origin="optimized", description=f"A roster for the trains of {given.name}.")


def make_plan(scenario: Scenario, budget: Budget, *, method: str = "auto", until: str | None = None) -> Plan:
    planner = _PLANNERS.get(scenario.traffic, _PLANNERS["express"])
    _require(method, planner.methods)
    if until not in (None, "lines", planner.first_stage):
        fix = f"write --until {planner.first_stage}"
        raise InputError(Problem("--until", f"there is no stage '{until}' to stop at", fix))
    if not scenario.has_demand:
        file = str(scenario.path / "demand.csv") if scenario.path else scenario.name
        fix = "add rows of origin, destination and tonnes, or import trains to roster"
        raise InputError(Problem(file, "there is no demand to plan for", fix))
    plan = planner.plan(scenario, budget, method, until is not None)
    if method == "manual":
        return replace(plan, name="manual", origin="rule-of-thumb", description=planner.rule_of_thumb)
    return replace(plan, name="optimized", origin="optimized")


def make_mixed(scenario: Scenario, given: Plan | None, budget: Budget, *, method: str = "auto") -> Plan:
    """`given` is the timetable to put parcels on, or else a valid plan to start from."""
    if scenario.settings.mixed.parcels_on:
        _require(method, mixed.PARCEL_METHODS)
        return mixed.parcels(scenario, given, budget, method)
    _require(method, mixed.METHODS)
    return mixed.plan(scenario, budget, method, given)


def _express(scenario: Scenario, budget: Budget, method: str, lines_only: bool) -> Plan:
    plan = with_reasons(scenario, express.plan(scenario, budget, method, lines_only=lines_only))
    if not plan.loads and scenario.settings.lines.objective == "cost":
        raise nothing_planned(plan.unserved)
    return plan


def _require(method: str, known: Collection[str]) -> None:
    if method not in known:
        fix = did_you_mean(method, known, f"choose one of {', '.join(known)}")
        raise InputError(Problem("--method", f"there is no method '{method}' for this scenario", fix))


_THUMB_ROSTER = (
    "Rule of thumb: first-in first-out turnarounds, swaps wherever an inspection would be missed, "
    "each inspection as late as can be, and extra weekend trains on units of their own where they can be."
)
_THUMB = (
    "Rule of thumb: direct trains for flows that nearly fill one, stopping trains for the rest, "
    "even spacing moved to the first free path, and first-in first-out turnarounds."
)
_THUMB_HEAVY_HAUL = (
    "Rule of thumb: the cheapest trains, units from different branches, departures drawn at random, "
    "arrivals counted back from them and moved until none clash; the median of many such tries."
)


class _Planner(NamedTuple):
    plan: Callable[[Scenario, Budget, str, bool], Plan]
    """From a method, and whether to stop after the first stage."""
    methods: Collection[str]
    first_stage: str
    rule_of_thumb: str


_PLANNERS: dict[Traffic, _Planner] = {
    "express": _Planner(_express, express.METHODS, "lines", _THUMB),
    "heavy haul": _Planner(heavy_haul.plan, heavy_haul.METHODS, "service", _THUMB_HEAVY_HAUL),
}
