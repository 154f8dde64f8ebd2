"""What a train sees as it asks for a section, and whether a passing train that is held slows down or stops."""

from typing import NamedTuple

import numpy as np

from sim.causes import Cause
from sim.fast.arrays import NOBODY, Flags, Indexes, Times
from sim.fast.graph import Graph
from sim.journeys import SLOW_DOWN_S

CODE = {cause: code for code, cause in enumerate(Cause)}


class Sight(NamedTuple):
    """`sim.waiting.Hindrance` for many trains."""

    cause: Indexes
    by: Indexes
    until: Times
    timed: Flags
    """Whether the train knows `until`. Otherwise it waits for another train to move."""


class Entries:
    """Works on cells: a list of visits, each with a run and a time. The trains planned before them have been moved."""

    def __init__(self, graph: Graph, arrivals: Times, departures: Times, doubted: Flags) -> None:
        self.graph, self.width, self.doubted = graph, arrivals.shape[1], doubted
        self.arrivals, self.departures = arrivals.ravel(), departures.ravel()

    def look(self, visits: Indexes, runs: Indexes, now: Times) -> Sight:
        """What holds trains that cannot enter now, once every other train has made its move of this second."""
        graph, width = self.graph, self.width
        last, pending = graph.before[visits], visits.copy()
        entered, enters = self.departures[last * width + runs], now.copy()
        late = np.flatnonzero(entered > now)
        while len(late):
            pending[late], enters[late] = last[late], entered[late]
            last[late] = earlier = graph.before[last[late]]
            entered[late] = time = self.departures[earlier * width + runs[late]]
            late = late[time > now[late]]
        sight = Sight(np.full(len(visits), CODE[Cause.GIVING_WAY]), pending, enters, np.zeros(len(visits), bool))
        if graph.single_track:
            same_way = graph.leg[last] == graph.leg[visits]
            last, facing = np.where(same_way, last, graph.facing[last]), np.where(same_way, graph.facing[last], last)
            entered = self.departures[last * width + runs]
            sight = self._single_track(sight, visits, runs, now, facing)
        until, leader = self._headway(visits, runs, now, last, entered)
        return _override(sight, until > now, Cause.HEADWAY, leader, until, np.True_)

    def stops(self, visits: Indexes, runs: Indexes, now: Times, clear: Times) -> tuple[Flags, Times, Indexes]:
        """Of passing trains that are held until `clear`: whether each stops, when it decides to, and for whom."""
        graph = self.graph
        stopped, decided, by = np.zeros(len(visits), bool), now.copy(), np.full(len(visits), NOBODY)
        slows_s = np.maximum(SLOW_DOWN_S, graph.stop_s[visits] + graph.start_s[visits])
        held = np.arange(len(visits))
        while len(held):
            sight = self.look(visits[held], runs[held], now)
            halts = ~sight.timed | (sight.until - now > slows_s[held])
            halted = held[halts]
            stopped[halted], decided[halted], by[halted] = True, now[halts], sight.by[halts]
            # One that finds no track stands outside, and what holds it last is what it stopped for.
            waits = (sight.until < clear[held]) & (~halts | graph.needs_track[visits[held]])
            held, now = held[waits], sight.until[waits]
        return stopped, decided, by

    def _single_track(self, sight: Sight, visits: Indexes, runs: Indexes, now: Times, facing: Indexes) -> Sight:
        graph, width = self.graph, self.width
        out = self.arrivals[graph.ahead[facing] * width + runs]
        inside, until = out > now, out + graph.opposing_s[visits]
        # Had the train looked earlier in this second, it would have seen the gap behind the opposing train before.
        before = self.arrivals[graph.ahead[graph.entries.leaders[0, facing]] * width + runs]
        just_in = self.departures[facing * width + runs] == now
        self.doubted[runs[just_in & (before <= now) & (before + graph.opposing_s[visits] > now)]] = True
        changes = np.where(sight.until > now, np.minimum(out, sight.until), out)
        return _override(sight, until > now, Cause.SINGLE_TRACK, facing, np.where(inside, changes, until), ~inside)

    def _headway(
        self, visits: Indexes, runs: Indexes, now: Times, leader: Indexes, entered: Times
    ) -> tuple[Times, Indexes]:
        graph = self.graph
        if not graph.headways_differ:
            return entered + graph.entries.gaps_s[0][visits], leader
        leg, own = graph.leg[visits], graph.type[visits]
        until = entered + graph.entry_gaps_s[leg, graph.type[leader], own]
        just_in, other, widest_s = entered == now, leader, graph.entry_gaps_s.max()
        while (entered + widest_s > now).any():
            other = graph.entries.leaders[0, other]
            entered = self.departures[other * self.width + runs]
            clear = entered + graph.entry_gaps_s[leg, graph.type[other], own]
            # Which of two headways it waits for first depends on who moves first within the second.
            self.doubted[runs[just_in & (now < clear) & (clear <= until)]] = True
            leader, until = np.where(clear > until, other, leader), np.maximum(clear, until)
        return until, leader


def _override(sight: Sight, where: Flags, cause: Cause, by: Indexes, until: Times, timed: Flags | np.bool_) -> Sight:
    return Sight(
        np.where(where, CODE[cause], sight.cause),
        np.where(where, by, sight.by),
        np.where(where, until, sight.until),
        np.where(where, timed, sight.timed),
    )
