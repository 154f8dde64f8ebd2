"""Gives each train its track at each station."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.solvers import solve_cp
from optimize.timetable.room import track_spell
from railcore.clock import DAY
from railcore.mixed import THROUGH_TRACK, TrackUse
from railcore.plan import Plan
from railcore.scenario import Scenario

_SEARCH_S = 5.0


class _Spell(NamedTuple):
    since: int
    """Within the day."""
    length_s: int
    train: str
    odd: bool
    """Whether the train runs down the list of stations, and so prefers an odd track."""

    def meets(self, other: "_Spell") -> bool:
        return (other.since - self.since) % DAY < self.length_s or (self.since - other.since) % DAY < other.length_s


def with_tracks(scenario: Scenario, plan: Plan) -> Plan:
    """Fixed trains are left tracks of their own, unless they overfill the station by themselves."""
    spells: dict[str, list[_Spell]] = defaultdict(list)
    place = {name: index for index, name in enumerate(scenario.station)}
    for train in (*plan.trains, *scenario.fixed_trains):
        for index, call in enumerate(train.calls):
            if call.stands:
                before, after = track_spell(scenario, index, len(train.calls))
                since = min(call.arrival, call.departure - before)
                length_s = max(call.departure + after - since, 1)
                odd = place[train.origin] < place[train.destination]
                spells[call.station].append(_Spell(since % DAY, length_s, train.name, odd))
    track_of: dict[tuple[str, str], int] = {}
    lacking = []
    for station, found in spells.items():
        own, tracks = [spell for spell in found if spell.train in plan.train], scenario.station[station].tracks
        if (numbers := _in_turn(found, tracks) or _in_turn(own, tracks) or _searched(own, tracks or 0)) is None:
            lacking.append(station)
        track_of |= {(name, station): track for name, track in (numbers or {}).items()}
    rows = [
        TrackUse(train.name, call.station, track_of[train.name, call.station] if call.stands else THROUGH_TRACK)
        for train in plan.trains
        for call in train.calls
        if call.station not in lacking and train.route.count(call.station) == 1
    ]
    notes = [f"No tracks are assigned at {', '.join(lacking)}: no assignment repeats every day."] * bool(lacking)
    return replace(plan, tracks=tuple(rows), notes=(*plan.notes, *notes))


def _in_turn(spells: Sequence[_Spell], tracks: int | None) -> dict[str, int] | None:
    """From the quietest moment of the day on. This never fails if the station has enough tracks and is empty then."""
    quietest = min(
        (spell.since for spell in spells),
        key=lambda time: sum(0 < (time - other.since) % DAY < other.length_s for other in spells),
        default=0,
    )
    users: dict[int, list[_Spell]] = defaultdict(list)
    numbers = {}
    for spell in sorted(spells, key=lambda spell: (spell.since - quietest) % DAY):
        options = sorted(range(1, (tracks or 2 * len(spells)) + 1), key=lambda track: track % 2 != spell.odd)
        track = next((track for track in options if not any(map(spell.meets, users[track]))), None)
        if track is None:
            return None
        users[track].append(spell)
        numbers[spell.train] = track
    return numbers


def _searched(spells: Sequence[_Spell], tracks: int) -> dict[str, int] | None:
    model = cp_model.CpModel()
    numbers = [model.new_int_var(1, max(tracks, 1), "") for _ in spells]
    for index, spell in enumerate(spells):
        for other, number in zip(spells[:index], numbers, strict=False):
            if spell.meets(other):
                model.add(number != numbers[index])
    outcome, solver = solve_cp(model, Budget(_SEARCH_S))
    if not outcome.found:
        return None
    return {spell.train: solver.value(number) for spell, number in zip(spells, numbers, strict=True)}
