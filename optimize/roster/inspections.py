"""Places the inspections on cycles that are given."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from optimize.roster.problem import Problem, Turn, Turns, rings
from railcore.clock import DAY


def wherever_possible(problem: Problem, turns: Sequence[Turn]) -> Turns:
    """An inspection at every stay at a depot that is long enough."""
    return [_inspected(problem, train, turn) or turn for train, turn in enumerate(turns)]


def fewest_inspections(problem: Problem, turns: Sequence[Turn]) -> Turns:
    """A cycle stays as it is where its stays do not allow the inspections, or the depots have no room for them."""
    placed = list(turns)
    booked = Counter(turn.via for turn in turns if turn.inspected)
    for ring in rings(turns) if problem.inspects else ():
        booked.subtract(turns[train].via for train in ring if turns[train].inspected)
        possible = {
            place: turn
            for place, train in enumerate(ring)
            if (turn := _inspected(problem, train, turns[train]))
            and booked[turn.via] < problem.slots.get(turn.via, problem.size)
        }
        homes = dict.fromkeys(turn.via for turn in possible.values()) if problem.home else [None]
        options = [
            chosen
            for home in homes
            for chosen in _placings(problem, turns, ring, {k: t for k, t in possible.items() if home in (None, t.via)})
            if all(
                booked[depot] + count <= problem.slots.get(depot, problem.size)
                for depot, count in Counter(possible[place].via for place in chosen).items()
            )
        ]
        if options:
            fewest = min(options, key=len)
            chosen = set(fewest)
            for place, train in enumerate(ring):
                plain = problem.turn(train, turns[train].successor, turns[train].via)
                assert plain
                placed[train] = possible[place] if place in chosen else plain
        booked.update(placed[train].via for train in ring if placed[train].inspected)
    return placed


def _inspected(problem: Problem, train: int, turn: Turn) -> Turn | None:
    found = problem.turn(train, turn.successor, turn.via, True) if problem.inspects else None
    return found if found and found.days <= turn.days else None


def _placings(
    problem: Problem, turns: Sequence[Turn], ring: Sequence[int], possible: Mapping[int, Turn]
) -> Iterator[list[int]]:
    """From each first inspection that could be needed, every next one as late as can be."""
    size, twice = len(ring), [*ring, *ring]
    shifts = list(accumulate((turns[train].days * DAY for train in twice), initial=0))
    km = list(accumulate((problem.km[t] + turns[t].out.km + turns[t].back.km for t in twice), initial=0.0))
    furthest = {}
    for start, entry in possible.items():
        for end in range(start + 1, start + size + 1):
            turn = turns[twice[end]]
            length = entry.back.km + km[end + 1] - km[start + 1] - turn.back.km
            elapsed = turn.out.time + shifts[end] - entry.back.time - shifts[start + 1]
            if length > problem.max_km or elapsed > problem.max_s:
                break
            if end % size in possible:
                furthest[start] = end - start
    if len(furthest) < len(possible) or not possible:
        return
    first = min(possible)
    for start in (place for place in range(first, first + furthest[first] + 1) if place % size in possible):
        chosen, place = [], start
        while place < start + size:
            chosen.append(place % size)
            place += furthest[place % size]
        yield chosen
