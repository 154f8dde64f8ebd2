"""A roster's spells, each from one inspection to the next, and the limits that it passes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from optimize.roster.problem import Problem, Turn, predecessors
from railcore.clock import DAY


class Spell(NamedTuple):
    trains: list[int]
    km: float
    seconds: int
    depots: tuple[str, str] | None
    """Where it starts and ends. None for a cycle that is never inspected."""


class Fault(NamedTuple):
    limit: Literal["km", "hours", "depot", "home", "inspections", "stabling"]
    trains: Sequence[int]
    amount: float = 0
    place: str = ""


def spell_of(problem: Problem, turns: Sequence[Turn], before: Sequence[int], train: int) -> Spell:
    first = train
    while not (entry := turns[before[first]]).inspected:
        if (first := before[first]) == train:
            break
    trains, last = [first], first
    km, days = entry.back.km + problem.km[first], 0
    while not (turn := turns[last]).inspected and turn.successor != first:
        last = turn.successor
        trains.append(last)
        km += turn.out.km + turn.back.km + problem.km[last]
        days += turn.days
    depots = (entry.via, turn.via) if turn.inspected else None
    return Spell(trains, km + turn.out.km, days * DAY + turn.out.time - entry.back.time, depots)


def spells(problem: Problem, turns: Sequence[Turn]) -> Iterator[Spell]:
    before, seen = predecessors(turns), set[int]()
    for train in range(problem.size):
        if train not in seen:
            spell = spell_of(problem, turns, before, train)
            seen.update(spell.trains)
            yield spell


def spell_faults(problem: Problem, spell: Spell) -> Iterator[Fault]:
    if not spell.depots:
        yield Fault("depot", spell.trains)
        return
    if spell.km > problem.max_km:
        yield Fault("km", spell.trains, spell.km)
    if spell.seconds > problem.max_s:
        yield Fault("hours", spell.trains, spell.seconds)
    if problem.home and spell.depots[0] != spell.depots[1]:
        yield Fault("home", spell.trains, place=spell.depots[0])


def faults(problem: Problem, turns: Sequence[Turn]) -> Iterator[Fault]:
    for spell in spells(problem, turns) if problem.inspects else ():
        yield from spell_faults(problem, spell)
    for station, count in Counter(turn.via for turn in turns if turn.inspected).items():
        if count > problem.slots.get(station, count):
            trains = [train for train, turn in enumerate(turns) if turn.inspected and turn.via == station]
            yield Fault("inspections", trains, count, station)
    for station, count in Counter(name for turn in turns for name in turn.nights).items():
        if count > problem.stabling[station]:
            yield Fault(
                "stabling", [train for train, turn in enumerate(turns) if station in turn.nights], count, station
            )


def is_valid(problem: Problem, turns: Sequence[Turn]) -> bool:
    return next(faults(problem, turns), None) is None
