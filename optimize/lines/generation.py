"""Line plans where the patterns are too many to list: generate candidates, choose among them, search around that."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from threadpoolctl import threadpool_limits

from optimize.budget import Budget
from optimize.lines.annealing import Annealing, Score
from optimize.lines.corridor import Network, networks_of
from optimize.lines.master import Master, Placed
from optimize.lines.planner import LineChoice, LinePlanner, together
from optimize.lines.problem import line_problem
from optimize.lines.reach import Reach
from optimize.lines.rounding import all_stop_trains
from optimize.pattern import Pattern
from optimize.solvers import Outcome, watched
from railcore.progress import silent
from railcore.scenario import Scenario

# The integer model stays quick while its patterns together offer no more rides than this.
_MOST_RIDES = 2500


class GeneratingPlanner:
    """Has the interface of `LinePlanner`. `start` is a valid line plan."""

    def __init__(self, scenario: Scenario, reach: Reach, start: Counter[Pattern], *, rostered: bool) -> None:
        self._parts = [_Part(network, reach, start) for network in networks_of(scenario, reach, rostered=rostered)]
        self._for_profit = scenario.settings.lines.objective == "profit"
        self.carries_most = False

    def exclude(self, frequencies: Mapping[Pattern, int]) -> None:
        for part in self._parts:
            part.excluded.append(frequencies)

    def solve(self, budget: Budget) -> LineChoice:
        # The parts go two at a time: most of their work is in GLOP and NumPy, which let the other thread run.
        # The matrices are too small for threads of their own, which would only spin.
        ordered = sorted(self._parts, key=lambda part: -len(part.network.consignments))
        quiet = replace(budget, progress=silent)
        with threadpool_limits(1), ThreadPoolExecutor(2) as pool:
            halves = pool.map(_in_turn, (ordered[::2], ordered[1::2]), (quiet, quiet))
            choices = watched(lambda: [choice for half in halves for choice in half], budget.stop.set, budget)
        self.carries_most = all(part.left_t == 0 for part in self._parts)
        return together(choices)

    def bound_for(self, tonnes: float, budget: Budget) -> float:
        """A bound for every plan: on its profit, or on its cost if it carries this much."""
        left_t = max(sum(part.network.tonnes.sum() for part in self._parts) - tonnes, 0)
        return sum(part.bound(left_t if left_t > 1e-4 else 0) for part in self._parts)


def _in_turn(parts: "Sequence[_Part]", budget: Budget) -> list[LineChoice]:
    sizes = [len(part.network.consignments) for part in parts]
    return [part.solve(budget.share(sizes[done] / sum(sizes[done:]))) for done, part in enumerate(parts)]


class _Part:
    def __init__(self, network: Network, reach: Reach, start: Counter[Pattern]) -> None:
        self.network, self._reach, self._master = network, reach, Master(network)
        self._start = Counter({pattern: count for pattern, count in start.items() if network.place(pattern)})
        self._candidates: list[Pattern] = []
        self._rounded: Counter[Pattern] | None = None
        self.excluded: list[Mapping[Pattern, int]] = []
        self.left_t = 0.0

    def bound(self, left_t: float) -> float:
        if self.network.for_profit:
            return float(self._master.penalties @ self.network.tonnes - self._master.bound)
        return max(float(self._master.bound - self._master.penalties.max() * left_t), 0)

    def solve(self, budget: Budget) -> LineChoice:
        if not self._candidates:
            self._generate(budget.share(0.45))
        options = [self._second_stage(self._candidates, budget.share(0.05)), self._start, self._rounded]
        searches = [self._search(item) for item in options if item is not None and item not in self.excluded]
        if not searches:
            return LineChoice(Outcome("no solution in time"), Counter())
        # Stops are what the local search removes well, so it starts from the plan with the best routes.
        best = min(searches, key=lambda search: search.score)
        if not self.excluded:
            start = min(searches, key=lambda search: (search.score.left_t, search.score.cost - search.stops_cost))
            best = min(best, self._improved(start, budget), key=lambda search: search.score)
        return LineChoice(self._outcome(best.score), best.frequencies)

    def _generate(self, budget: Budget) -> None:
        running = self._master.solve(self._start, budget)
        if self.network.scenario.settings.lines.max_stops is None:
            self._rounded = all_stop_trains(self.network, running, Budget(5))
        generated = _few(corridor.pattern(stops) for corridor, stops in running)
        self._candidates = [*(self._rounded or self._start), *generated]

    def _improved(self, search: Annealing, budget: Budget) -> Annealing:
        """Local search; on a small line, in turns with the integer model over the patterns near its plan."""
        small = sum(len(item.rides) for item in self._neighbours(search.frequencies)) <= _MOST_RIDES
        rides = sum(len(item.rides) for item in search.frequencies.elements())
        search.run(budget.share(0.3 if small else 1), rides * (4 if small else 40))
        while small and budget.left:
            near = [*search.frequencies, *self._neighbours(search.frequencies), *self._candidates]
            found = self._second_stage(near, budget.share(0.7))
            if found is None or (better := self._search(found)).score >= search.score:
                break
            search = better
        return search

    def _search(self, frequencies: Counter[Pattern]) -> Annealing:
        return Annealing(self.network, self._reach, frequencies)

    def _second_stage(self, patterns: Iterable[Pattern], budget: Budget) -> Counter[Pattern] | None:
        network = self.network
        flows = [flow for item in network.consignments for flow in item.flows]
        planner = LinePlanner(
            line_problem(network.scenario, self._reach, patterns, flows, rostered=network.rostered, complete=False)
        )
        for frequencies in self.excluded:
            planner.exclude(frequencies)
        outcome, frequencies = planner.solve(budget)
        return frequencies if outcome.found else None

    def _neighbours(self, patterns: Iterable[Pattern]) -> Iterator[Pattern]:
        """With one or two stations changed from stop to pass or back."""
        limit = self.network.scenario.settings.lines.max_stops
        found: dict[Placed, None] = {}
        for pattern in patterns:
            for corridor in self.network.corridors:
                places = range(len(corridor.stations))
                if stops := corridor.stops_of(pattern):
                    pairs = ({one, two} for one in places for two in (places[one:] if len(places) <= 8 else (one,)))
                    found |= dict.fromkeys((corridor, tuple(sorted(set(stops) ^ change))) for change in pairs)
        return (
            c.pattern(stops) for c, stops in found if len(stops) >= 2 and (limit is None or len(stops) - 2 <= limit)
        )

    def _outcome(self, score: Score) -> Outcome:
        self.left_t = score.left_t
        objective = (
            float(self._master.penalties @ self.network.tonnes) - score.cost if self.network.for_profit else score.cost
        )
        bound = self.bound(score.left_t)
        proved = score.left_t == 0 and abs(objective - bound) <= 0.01 + 1e-9 * abs(objective)
        return Outcome("optimal" if proved else "feasible", objective, objective if proved else bound)


def _few(patterns: Iterable[Pattern]) -> Iterator[Pattern]:
    """The first of them that the integer model can bear."""
    rides = 0
    for pattern in patterns:
        if rides > _MOST_RIDES / 2:
            return
        rides += len(pattern.rides)
        yield pattern
