"""The integer model of a line plan: a frequency for each pattern and the tonnes on it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from optimize.lines.covers import Cover
from optimize.lines.problem import LineProblem
from optimize.mip import Mip, Variable
from optimize.pattern import Pattern
from optimize.timetable.bounds import working_day_s


class LineModel:
    """Holds the rules; the caller makes the objective from `cost` and `worth`."""

    def __init__(self, problem: LineProblem, covers: Sequence[Cover], *, carry_all: bool) -> None:
        self.problem, self.model = problem, Mip()
        scenario, commodities = problem.scenario, problem.commodities
        # Enough to give every commodity trains of its own, and to bring their units back.
        self._most = 2 * sum(math.ceil(item.tonnes / problem.capacity_t) for item in commodities)
        self._trains = [self.model.integer(self._most) for _ in problem.patterns]
        self._carried = [self.model.real(item.tonnes) for item in commodities]
        self._on: list[dict[int, Variable]] = [{} for _ in problem.patterns]
        self._demand(carry_all)
        self._train_capacity()
        self._section_capacity()
        self._covers(covers, carry_all)
        self._totals()
        if scenario.settings.lines.min_load_factor:
            self._load_factor()
        if problem.rostered:
            self._balance()
            self._fleet()
            if scenario.settings.roster.needs_inspections:
                self._depots()
        self.cost = self._per_train(pattern.cost(scenario) for pattern in problem.patterns)
        self.worth = [(item.worth_per_t, tonnes) for item, tonnes in zip(commodities, self._carried, strict=True)]

    def frequencies(self, values: Sequence[float]) -> Counter[Pattern]:
        counts = zip(self.problem.patterns, self._trains, strict=True)
        return +Counter({pattern: round(values[trains]) for pattern, trains in counts})

    def exclude(self, frequencies: Mapping[Pattern, int]) -> None:
        """At least one pattern must run more or less often than this."""
        changes = []
        for pattern, trains in zip(self.problem.patterns, self._trains, strict=True):
            if count := frequencies.get(pattern, 0):
                more, fewer = self.model.integer(1), self.model.integer(1)
                self.model.row([(1, trains), (-count - 1, more)], low=0)
                self.model.row([(1, trains), (self._most, fewer)], high=count - 1 + self._most)
                changes += [more, fewer]
            else:
                changes.append(trains)
        self.model.row(((1, change) for change in changes), low=1)

    def _per_train(self, amounts: Iterable[float]) -> list[tuple[float, Variable]]:
        return list(zip(amounts, self._trains, strict=True))

    def _demand(self, carry_all: bool) -> None:
        for index, commodity in enumerate(self.problem.commodities):
            for pattern in commodity.patterns:
                self._on[pattern][index] = tonnes = self.model.real()
                if commodity.tonnes < self.problem.capacity_t:
                    self.model.row([(1, tonnes), (-commodity.tonnes, self._trains[pattern])], high=0)
            on_trains = [(1, self._on[pattern][index]) for pattern in commodity.patterns]
            self.model.row([*on_trains, (-1, self._carried[index])], 0, 0)
            if carry_all:
                self.model.row([(1, self._carried[index])], low=commodity.tonnes)

    def _train_capacity(self) -> None:
        for pattern, trains, on in zip(self.problem.patterns, self._trains, self._on, strict=True):
            rides = [(pattern.rides[self.problem.commodities[index].pair], tonnes) for index, tonnes in on.items()]
            for leg in sorted({board for (board, _), _ in rides}):
                on_board = [(1, tonnes) for (board, alight), tonnes in rides if board <= leg < alight]
                self.model.row([*on_board, (-self.problem.capacity_t, trains)], high=0)

    def _section_capacity(self) -> None:
        for leg, section in self.problem.scenario.section.items():
            if section.max_trains is not None:
                self.model.row(
                    self._per_train(leg in item.legs for item in self.problem.patterns), high=section.max_trains
                )

    def _load_factor(self) -> None:
        scenario = self.problem.scenario
        least_t = scenario.settings.lines.min_load_factor * self.problem.capacity_t
        km = [scenario.route_km(scenario.route(*item.pair) or ()) for item in self.problem.commodities]
        for pattern, trains, on in zip(self.problem.patterns, self._trains, self._on, strict=True):
            if not pattern.empty:
                tonne_km = [(km[index], tonnes) for index, tonnes in on.items()]
                self.model.row([*tonne_km, (-least_t * scenario.route_km(pattern.route), trains)], low=0)

    def _covers(self, covers: Sequence[Cover], carry_all: bool) -> None:
        """Where cargo may be left, leaving the last train's load excuses that train: mixed-integer rounding."""
        for cover in covers:
            weight = 1 if carry_all else cover.last_load_t
            trains = [(weight * loads, self._trains[pattern]) for pattern, loads in cover.trainloads.items()]
            optional = () if carry_all else cover.commodities
            offered = sum(self.problem.commodities[index].tonnes for index in optional)
            self.model.row(
                [*trains, *((-1, self._carried[index]) for index in optional)], weight * cover.trains - offered
            )

    def _totals(self) -> None:
        """Sums to branch on, coarsest first. Branching on one pattern only shifts its cargo to a similar one."""
        sums: dict[tuple[int, object], list[tuple[float, Variable]]] = defaultdict(list)
        for pattern, trains in zip(self.problem.patterns, self._trains, strict=True):
            sums[4, None].append((1, trains))
            sums[2, None].append((len(pattern.stops) - 2, trains))
            sums[2, (pattern.route, pattern.empty)].append((1, trains))
            for leg in pattern.legs:
                sums[3, leg].append((1, trains))
                if leg[1] in pattern.stops[1:-1]:
                    sums[1, leg].append((1, trains))
        for (priority, _), terms in sums.items():
            self.model.row([*terms, (-1, self.model.integer(priority=priority))], 0, 0)

    def _balance(self) -> None:
        """As many trains end at a station as start there."""
        for name in self.problem.scenario.station:
            net = ((pattern.route[0] == name) - (pattern.route[-1] == name) for pattern in self.problem.patterns)
            self.model.row(self._per_train(net), 0, 0)

    def _fleet(self) -> None:
        scenario, patterns = self.problem.scenario, self.problem.patterns
        if (units := scenario.settings.roster.max_units) is not None:
            busy = (item.least_duration_s(scenario) + scenario.turnaround_s(item.route[-1]) for item in patterns)
            self.model.row(self._per_train(time / working_day_s(scenario) for time in busy), high=units)

    def _depots(self) -> None:
        """Every train can be traced back to a depot: the depots send a token for each along the trains that run."""
        scenario, patterns = self.problem.scenario, self.problem.patterns
        depots = {item.name: item.inspections_per_day for item in scenario.stations if item.depot}
        between = defaultdict(list)
        for pattern, trains in zip(patterns, self._trains, strict=True):
            between[pattern.route[0], pattern.route[-1]].append((-self._most, trains))
        tokens = {pair: self.model.real() for pair in between}
        for pair, joining in between.items():
            self.model.row([(1, tokens[pair]), *joining], high=0)
        for name in scenario.station:
            if depots.get(name, 0) == 0:
                kept = [((end == name) - (start == name), on) for (start, end), on in tokens.items()]
                self.model.row([*kept, *self._per_train(-(item.route[0] == name) for item in patterns)], low=0)
        limits = [limit for limit in depots.values() if limit is not None]
        if (max_km := scenario.settings.roster.max_km) is not None and len(limits) == len(depots):
            self.model.row(
                self._per_train(scenario.route_km(item.route) / max_km for item in patterns), high=sum(limits)
            )
