"""Small random changes to a roster: two units swap their next trains, or an inspection comes or goes."""

import math
import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping

from optimize.roster.problem import Problem, Turn, Turns, predecessors
from optimize.roster.spells import Spell, spell_of

_NEAR_DEPOTS = 3


class Swaps(ABC):
    """Changes `turns` in place. A subclass decides which changes stay."""

    def __init__(self, problem: Problem, turns: Turns, chance: random.Random) -> None:
        self.problem, self.turns, self.before = problem, turns, predecessors(turns)
        self.random = chance
        self.booked = Counter(turn.via for turn in turns if turn.inspected)
        self.standing = Counter(name for turn in turns for name in turn.nights)
        self.stations = list(problem.turnaround_s)

    def _try(self, train: int) -> None:
        problem, turns, chance = self.problem, self.turns, self.random.random
        own = turns[train]
        if chance() < 0.15:
            changes = {train: self._turn(train, own.successor, own.inspected ^ (chance() < 0.7))}
        else:
            others = problem.arriving[problem.destination[train], problem.unit_type[train]]
            other = self.random.choice(self.before if problem.ways and chance() < 0.2 else others)
            if train in problem.usual and chance() < 0.2:
                other = self.before[problem.usual[train]]
            if other == train:
                return
            flags = own.inspected, turns[other].inspected
            if (draw := chance()) < 0.6:
                flags = flags[::-1] if draw < 0.3 else (chance() < 0.5, chance() < 0.5)
            changes = {
                train: self._turn(train, turns[other].successor, flags[0]),
                other: self._turn(other, own.successor, flags[1]),
            }
        if len(new := {first: turn for first, turn in changes.items() if turn}) == len(changes):
            self._decide(new)

    def _turn(self, first: int, second: int, inspected: bool) -> Turn | None:
        problem, choice = self.problem, self.random.choice
        via, inspected = problem.origin[second], inspected and problem.inspects
        if problem.ways and (inspected or problem.stabling):
            via = choice((via, problem.destination[first]))
            depots = problem.nearest_depots(via, problem.unit_type[first]) if inspected else ()
            if depots and (depots[0] != via or ((problem.slots or problem.home) and self.random.random() < 0.3)):
                via = choice(depots[:_NEAR_DEPOTS])
            elif not inspected and via in problem.stabling and self.random.random() < 0.3:
                via = choice(self.stations)
        return problem.turn(first, second, via, inspected) or problem.turn(first, second, via)

    @abstractmethod
    def _decide(self, new: Mapping[int, Turn]) -> None: ...

    def _apply(self, changes: Mapping[int, Turn]) -> None:
        for train, turn in changes.items():
            for sign, item in ((-1, self.turns[train]), (1, turn)):
                self.booked[item.via] += sign * item.inspected
                for name in item.nights:
                    self.standing[name] += sign
            self.turns[train] = turn
            self.before[turn.successor] = train

    def _spells(self, changes: Mapping[int, Turn]) -> Iterator[Spell]:
        """Those of the roster as it stands that these changes touch."""
        seen: list[int] = []
        for train in (*changes, *(turn.successor for turn in changes.values())) if self.problem.inspects else ():
            if train not in seen:
                spell = spell_of(self.problem, self.turns, self.before, train)
                seen += spell.trains
                yield spell

    def _overbooked(self, old: Mapping[int, Turn], new: Mapping[int, Turn]) -> float:
        """Inspections and standing units too many, at the stations of these turns."""
        problem = self.problem
        if not (problem.slots or problem.stabling):
            return 0
        return sum(
            max(0, self.booked[name] - problem.slots.get(name, math.inf))
            + max(0, self.standing[name] - problem.stabling.get(name, math.inf))
            for name in {name for turn in (*old.values(), *new.values()) for name in (turn.via, *turn.nights)}
        )

    def _changed(self, train: int, turn: Turn) -> bool:
        return self.problem.usual.get(train, turn.successor) != turn.successor

    def _luck(self, temperature: float) -> float:
        """How much worse a change may be this time."""
        return -temperature * math.log(1 - self.random.random())
