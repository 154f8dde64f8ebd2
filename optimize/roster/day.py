"""Rosters the trains of one kind of day: first rosters, the stages of a method, and paths for the empty runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from optimize.budget import Budget
from optimize.roster import diagnosis
from optimize.roster.bounds import plain_bound
from optimize.roster.flow import circulate
from optimize.roster.goals import EMPTY_KM, UNITS, Best, Goal
from optimize.roster.inspections import fewest_inspections
from optimize.roster.network import Network
from optimize.roster.paths import with_paths
from optimize.roster.priced import BranchAndPrice, fits_whole
from optimize.roster.problem import Known, Link, Problem, Score, Turns
from optimize.roster.repair import repair
from optimize.roster.spells import faults
from optimize.roster.ways import Ways
from optimize.timetable.room import Room
from railcore.clock import MINUTE
from railcore.scenario import Leg, Scenario
from railcore.trains import DayType, Train

Links = Mapping[str, Link]

# A plan is worthless without a roster: the search for a first one gets this long even when the time is up.
_GRACE_S = 15.0
_PATH_ROUNDS = 8


class Method(Protocol):
    name: str

    def improve(self, goal: Goal, bound: float, budget: Budget) -> float: ...


MethodType = Callable[[Best], Method]


class NoRoster(Exception):
    def __init__(self, reasons: Sequence[str], *, proved: bool) -> None:
        self.reasons, self.proved = reasons, proved


class Proof(NamedTuple):
    """The bound holds for rosters that are no worse than `score` in the earlier stages."""

    goal: Goal
    method: str
    bound: float
    seconds: float
    score: Score


class Rostered(NamedTuple):
    problem: Problem
    turns: Turns
    proofs: Sequence[Proof] = ()

    @property
    def score(self) -> Score:
        return self.problem.score(self.turns)

    @property
    def links(self) -> dict[str, Link]:
        return self.problem.links(self.turns)


@dataclass(frozen=True)
class Day:
    """`usual` gives the successors that are worth keeping."""

    scenario: Scenario
    trains: Sequence[Train]
    day_type: DayType = "daily"
    usual: Mapping[str, str] = field(default_factory=dict)
    known: Known = field(default_factory=dict)

    def roster(self, budget: Budget, method: MethodType | None, starts: Sequence[Links] = ()) -> Rostered:
        """No worse than any of `starts`. Without a method it is the first valid start, or else the rule of thumb.

        Where the paths of the empty runs spoil the roster, it is made again with more time for those runs.
        """
        pathing = self.scenario.settings.roster.empty_runs and bool(self.scenario.sections)
        margins_s: dict[Leg, int | None] = {}
        first = found = _solve(self.problem(), budget.share(0.85 if pathing else 1), method, starts)
        if not pathing:
            return first
        kept = Best(first.problem)
        for attempt in range(_PATH_ROUNDS):
            pathed = with_paths(found.problem, found.turns, self._room())
            if pathed.turns:
                kept.offer(pathed.turns)
            if kept.fits and (not budget.left or kept.rank(kept.score) <= kept.rank(found.score)):
                break
            for way, late_s in pathed.late_s.items():
                own = margins_s.get(way, 0)
                margins_s[way] = None if late_s is None or own is None else own + min(late_s, MINUTE * 2**attempt)
            try:
                found = _solve(self.problem(margins_s), budget.share(0.4), method, [found.links, *starts])
            except NoRoster:
                break
        if not (kept.turns and kept.fits):
            moves = (run for turn in first.turns for run in turn.out.move + turn.back.move)
            ways = ", ".join(dict.fromkeys(f"{run.origin} → {run.destination}" for run in moves))
            raise NoRoster([f"the empty runs {ways} find no free paths that keep to the limits"], proved=False)
        return first._replace(turns=kept.turns)

    def adopt(self, links: Links) -> Rostered | None:
        """A given roster, with empty runs where it has gaps and inspections where it has none, if that mends it."""
        problem = self.problem()
        turns = problem.following(links)
        if turns and not any(turn.inspected for turn in turns):
            turns = fewest_inspections(problem, turns)
        turns = turns and with_paths(problem, turns, self._room()).turns
        return Rostered(problem, turns) if turns and not any(faults(problem, turns)) else None

    def problem(self, margins_s: Mapping[Leg, int | None] | None = None) -> Problem:
        runs_empty = self.scenario.settings.roster.empty_runs
        ways = Ways(self.scenario, self.trains, self._room(), dict(margins_s or {})) if runs_empty else None
        return Problem(self.scenario, self.trains, ways, self.usual, self.known)

    def _room(self) -> Room:
        room = Room(self.scenario, fixed=False)
        for train in (*self.scenario.fixed_trains, *self.trains):
            if train.runs_on(self.day_type):
                room.take(train)
        return room


def _solve(problem: Problem, budget: Budget, method_type: MethodType | None, starts: Sequence[Links]) -> Rostered:
    if not problem.size:
        return Rostered(problem, [])
    best = Best(problem)
    if not (circulation := circulate(problem)):
        raise NoRoster(diagnosis.unbalanced(problem), proved=True)
    floor = problem.score(circulation)
    closest = _first_rosters(best, circulation, starts, budget.share(0.3), thorough=method_type is not None)
    if not best.turns:
        _find_any(best, closest, budget.share(1))
    if not best.turns:
        _find_any(best, closest, Budget(_GRACE_S, budget.progress, step=budget.step), last=True)
    method = (method_type or BranchAndPrice)(best)
    least_units = floor.units
    if not best.fits and least_units <= best.max_units:
        least_units = method.improve(UNITS, least_units, budget.share(0.8))
    assert best.turns
    if not best.fits:
        raise NoRoster(diagnosis.beyond_fleet(problem, best.turns, least_units), proved=least_units > best.max_units)
    proofs, clock = [], 0.0
    for place, goal in enumerate(best.goals if method_type else ()):
        score = best.score
        bound, name = plain_bound(problem, goal, floor, best.limits(goal).get(0, (0, math.inf))[1]), "min-cost flow"
        if best.value(goal) > bound:
            part = 1 if place == len(best.goals) - 1 else 0.6 if goal == EMPTY_KM else 0.8
            bound, name = method.improve(goal, bound, budget.share(part)), method.name
        elif goal.weights.inspections or goal.weights.changes:
            name = method.name
        proofs.append(Proof(goal, name, bound, budget.spent - clock, score))
        clock = budget.spent
    return Rostered(problem, best.turns, proofs)


def _first_rosters(best: Best, circulation: Turns, starts: Sequence[Links], budget: Budget, *, thorough: bool) -> Turns:
    """Offers them, and gives the one with fewest faults. The rule of thumb runs empty only where it must."""
    problem = best.problem
    given = [turns for links in starts if (turns := problem.following(links))]
    for turns in given:
        best.offer(turns)
    sparing = circulate(problem, least_empty=True) if problem.ways else None
    drafts = [circulation, sparing] if sparing else [circulation]
    tried = []
    for draft in [*drafts, *given] if thorough else [*given, *reversed(drafts)]:
        if best.fits and not thorough:
            break
        tried.append(repair(problem, draft, budget.share(0.6)))
        best.offer(tried[-1])
    return best.turns or min(tried, key=lambda turns: len(list(faults(problem, turns))))


def _find_any(best: Best, closest: Turns, budget: Budget, *, last: bool = False) -> None:
    problem = best.problem
    traceable = problem.inspects and (fits_whole(problem) or not problem.ways)
    if traceable and (reasons := diagnosis.beyond_reach(problem, Network(problem))):
        raise NoRoster(reasons, proved=True)
    # Against a bound that no roster meets, the search ends with the first that it finds.
    search = BranchAndPrice(best, closest)
    bound = search.improve(UNITS, 1e9, budget)
    if not best.turns and (last or budget.left or budget.spent > _GRACE_S):
        reasons = diagnosis.closest_attempt(problem, search.closest)
        more_time = ["a longer --time-limit may find one"] * (not budget.left)
        raise NoRoster(reasons + more_time, proved=math.isinf(bound))
