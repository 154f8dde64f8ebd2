"""A train's times as CP-SAT variables, which the rules on paths, loads and units all constrain."""

from dataclasses import dataclass
from typing import NamedTuple

from ortools.sat.python import cp_model

from optimize.pattern import Pattern
from optimize.timetable.grid import hours_of
from railcore.scenario import Scenario
from railcore.trains import Train


class Time(NamedTuple):
    """A variable that counts steps, and its bounds in seconds."""

    steps: cp_model.IntVar
    step_s: int
    low: int
    high: int

    @property
    def seconds(self) -> cp_model.LinearExpr:
        return self.step_s * self.steps


@dataclass(frozen=True)
class TrainVariables:
    name: str
    pattern: Pattern
    length_km: float
    runs: cp_model.IntVar
    """Whether it is in the plan; a constant unless trains may be left out."""
    arrivals: list[Time]
    departures: list[Time]
    """At either end of the route, arrival and departure are one variable."""
    duration: cp_model.LinearExpr
    """In seconds. It has a variable of its own, whose least value bounds the objective and the fleet."""

    def times(self, solver: cp_model.CpSolver) -> list[tuple[int, int]]:
        pairs = zip(self.arrivals, self.departures, strict=True)
        return [(solver.value(arrival.seconds), solver.value(departure.seconds)) for arrival, departure in pairs]


def free_train(
    model: cp_model.CpModel, scenario: Scenario, name: str, pattern: Pattern, step_s: int, *, optional: bool
) -> TrainVariables:
    """The pattern must fit into the operating hours."""
    hours = hours_of(scenario, pattern)
    slack = hours.last_arrival - hours.first_departure - pattern.least_duration_s(scenario)

    def time(earliest: int, latest: int) -> Time:
        # An empty range still gets one value, which the section's windows then refuse.
        low = -(-earliest // step_s)
        high = max(low, latest // step_s)
        return Time(model.new_int_var(low, high, ""), step_s, low * step_s, high * step_s)

    earliest = hours.first_departure
    departures = [time(earliest, hours.last_departure)]
    arrivals = departures[:]
    for index, (run_s, dwell_s) in enumerate(
        zip(pattern.least_runs_s(scenario), pattern.least_dwells_s(scenario)[1:], strict=True), 1
    ):
        earliest += run_s
        arrivals.append(time(earliest, earliest + slack))
        earliest += dwell_s
        departures.append(arrivals[-1] if index == len(pattern.legs) else time(earliest, earliest + slack))
    duration = time(earliest - hours.first_departure, earliest - hours.first_departure + slack)
    model.add(duration.steps == arrivals[-1].steps - departures[0].steps)
    length_km = scenario.route_km(pattern.route)
    return TrainVariables(name, pattern, length_km, _runs(model, optional), arrivals, departures, duration.seconds)


def given_train(model: cp_model.CpModel, scenario: Scenario, train: Train, *, optional: bool) -> TrainVariables:
    def time(value: int) -> Time:
        return Time(model.new_constant(value), 1, value, value)

    arrivals, departures = [time(call.arrival) for call in train.calls], [time(call.departure) for call in train.calls]
    length_km, duration = scenario.train_km(train), time(train.arrival - train.departure).seconds
    return TrainVariables(
        train.name, Pattern.of(train), length_km, _runs(model, optional), arrivals, departures, duration
    )


def _runs(model: cp_model.CpModel, optional: bool) -> cp_model.IntVar:
    return model.new_bool_var("") if optional else model.new_constant(1)
