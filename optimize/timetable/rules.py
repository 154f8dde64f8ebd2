"""The rules on paths as CP-SAT constraints, one function a rule."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from ortools.sat.python import cp_model

from optimize.timetable.grid import hours_of
from optimize.timetable.room import Room, day_shifts, track_spell
from optimize.timetable.variables import Time, TrainVariables
from railcore.clock import DAY, seconds
from railcore.scenario import Leg, Scenario


class _Run(NamedTuple):
    """A train on one leg."""

    runs: cp_model.IntVar
    enters: Time
    leaves: Time


def add_path_rules(model: cp_model.CpModel, room: Room, trains: Sequence[TrainVariables]) -> None:
    scenario = room.scenario
    standing = [dwell(model, scenario, train) for train in trains]
    on_leg: dict[Leg, list[_Run]] = defaultdict(list)
    for train, stands in zip(trains, standing, strict=True):
        running_time(model, scenario, train, stands)
        fixed_traffic(model, room, train)
        for index, leg in enumerate(train.pattern.legs):
            on_leg[leg].append(_Run(train.runs, train.departures[index], train.arrivals[index + 1]))
    for leg, runs in on_leg.items():
        headway(model, scenario, leg, runs)
        if scenario.section[leg].tracks == 1 and leg[0] < leg[1]:
            single_track(model, scenario, runs, on_leg.get((leg[1], leg[0]), []))
        if (limit := scenario.section[leg].max_trains) is not None:
            model.add(sum(run.runs for run in runs) <= limit)
    station_tracks(model, room, trains, standing)
    order_twins(model, trains)


def dwell(model: cp_model.CpModel, scenario: Scenario, train: TrainVariables) -> list[cp_model.IntVar]:
    """Returns, for each station, whether the train runs and stands there."""
    stands = []
    for index, least_s in enumerate(train.pattern.least_dwells_s(scenario)):
        stay = train.departures[index].seconds - train.arrivals[index].seconds
        if train.pattern.works[index]:
            stands.append(train.runs)
            model.add(stay >= least_s).only_enforce_if(train.runs)
        else:
            stands.append(waits := model.new_bool_var(""))
            model.add_implication(waits, train.runs)
            model.add(stay >= 1).only_enforce_if(waits)
            model.add(stay == 0).only_enforce_if([~waits, train.runs])
    return stands


def running_time(
    model: cp_model.CpModel, scenario: Scenario, train: TrainVariables, stands: Sequence[cp_model.IntVar]
) -> None:
    for index, leg in enumerate(train.pattern.legs):
        time = scenario.running_time(*leg, scenario.settings.train.type)
        least = time.run_s + time.start_s * stands[index] + time.stop_s * stands[index + 1]
        model.add(train.arrivals[index + 1].seconds - train.departures[index].seconds >= least)


def fixed_traffic(model: cp_model.CpModel, room: Room, train: TrainVariables) -> None:
    """On each leg the train takes one of the windows that fixed trains and closures leave."""
    hours = hours_of(room.scenario, train.pattern)
    for index, run_s in enumerate(train.pattern.least_runs_s(room.scenario)):
        enters, leaves = train.departures[index], train.arrivals[index + 1]
        choices = []
        for window in room.section_windows(train.pattern.legs[index], hours.first_departure, hours.last_arrival):
            enter_from, leave_until = max(window.enter_from, enters.low), min(window.leave_until, leaves.high)
            enter_until = min(window.enter_until, enters.high, leave_until - run_s)
            leave_from = max(window.leave_from, enter_from + run_s)
            if enter_from <= enter_until and leave_from <= leave_until:
                choices.append(takes := model.new_bool_var(""))
                model.add_linear_constraint(enters.seconds, enter_from, enter_until).only_enforce_if(takes)
                model.add_linear_constraint(leaves.seconds, leave_from, leave_until).only_enforce_if(takes)
        model.add_exactly_one([*choices, ~train.runs])


def headway(model: cp_model.CpModel, scenario: Scenario, leg: Leg, runs: Sequence[_Run]) -> None:
    """Both ends share one count of days between the two trains, which also rules out overtaking."""
    kind = scenario.settings.train.type
    departure_s, arrival_s = scenario.headway_s(*leg, kind, kind)
    for first, second in combinations(runs, 2):
        shift = _shift_to_follow(model, first, second)
        for one, two, least_s in ((first.enters, second.enters, departure_s), (first.leaves, second.leaves, arrival_s)):
            gap = two.seconds + shift - one.seconds
            model.add_linear_constraint(gap, least_s, DAY - least_s).only_enforce_if([first.runs, second.runs])


def single_track(model: cp_model.CpModel, scenario: Scenario, up: Sequence[_Run], down: Sequence[_Run]) -> None:
    crossing_s = seconds(scenario.settings.headway.opposing_min)
    for first, second in product(up, down):
        shift, both = _shift_to_follow(model, first, second), [first.runs, second.runs]
        model.add(second.enters.seconds + shift >= first.leaves.seconds + crossing_s).only_enforce_if(both)
        model.add(first.enters.seconds + DAY >= second.leaves.seconds + shift + crossing_s).only_enforce_if(both)


def station_tracks(
    model: cp_model.CpModel, room: Room, trains: Sequence[TrainVariables], standing: Sequence[Sequence[cp_model.IntVar]]
) -> None:
    """Holds over one day, with a copy of each stand for every day from which it can reach into that one."""
    intervals = defaultdict(list)
    for train, stands in zip(trains, standing, strict=True):
        for index, station in enumerate(train.pattern.route):
            if room.scenario.station[station].tracks is None:
                continue
            before, after = track_spell(room.scenario, index, len(stands))
            after = max(after, int(not before))
            arrives, leaves = train.arrivals[index], train.departures[index]
            length = model.new_int_var(before + after, leaves.high - arrives.low + before + after, "")
            for shift in day_shifts(arrives.low - before, leaves.high + after, 0, DAY):
                since, until = arrives.seconds + (shift - before), leaves.seconds + (shift + after)
                intervals[station].append(model.new_optional_interval_var(since, length, until, stands[index], ""))
    for station, own in intervals.items():
        tracks = room.scenario.station[station].tracks or 0
        taken = [spell for spell in room.tracks_taken(station, 0, DAY).tolist() if spell[2] + len(own) > tracks]
        if taken:
            fixed = [model.new_fixed_size_interval_var(since, until - since, "") for since, until, _ in taken]
            # Where fixed trains alone overfill the station, that is inherited: they then just leave no track.
            model.add_cumulative([*own, *fixed], [1] * len(own) + [min(n, tracks) for _, _, n in taken], tracks)


def order_twins(model: cp_model.CpModel, trains: Sequence[TrainVariables]) -> None:
    """Trains of one pattern could swap names; keeping them in order spares the search those copies."""
    twins = defaultdict(list)
    for train in trains:
        twins[train.pattern].append(train)
    for group in twins.values():
        for first, second in pairwise(group):
            model.add_implication(second.runs, first.runs)
            model.add(first.departures[0].steps <= second.departures[0].steps).only_enforce_if(second.runs)


def _shift_to_follow(model: cp_model.CpModel, first: _Run, second: _Run) -> cp_model.LinearExpr:
    """The whole days that put the second train within a day after the first."""
    low = -((second.enters.high - first.enters.low) // DAY)
    high = (DAY + first.enters.high - second.enters.low) // DAY
    return DAY * model.new_int_var(low, high, "")
