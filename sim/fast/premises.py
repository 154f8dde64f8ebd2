"""What the graph takes for granted. A run in which any of it fails is doubted, and left to SimPy.

Until the first moment at which a premise fails, the sweep's times are SimPy's. So they are enough to find that moment.
"""

from collections.abc import Sequence

import numpy as np

from railcore.clock import seconds
from sim.fast.arrays import Flags, Indexes
from sim.fast.sweep import Sweep


def broken_premises(sweep: Sweep, queues: Sequence[tuple[int, int]]) -> Flags:
    """By run: a train meets a closure or waits for a station track, or two come for the same cargo out of turn."""
    graph, layout = sweep.graph, sweep.graph.layout
    broken: Flags = np.logical_or.reduce(sweep.arrivals[graph.closed] > graph.closes[:, None])
    for first, second in queues:
        broken |= sweep.handled_at[first] >= sweep.handled_at[second]
    gap_s = seconds(layout.scenario.settings.headway.track_gap_min)
    for station, stands in layout.stands.items():
        if len(stands) > (tracks := layout.tracks[station]):
            _find_waits_for_tracks(sweep, np.array([visit.index for visit in stands]), tracks, gap_s, broken)
    return broken


def _find_waits_for_tracks(sweep: Sweep, stands: Indexes, tracks: int, gap_s: int, broken: Flags) -> None:
    """No train waits if, as each comes, those planned before it that are not yet clear leave it a track."""
    since, until = sweep.arrivals[stands], sweep.departures[stands]
    free = until + (gap_s or (since == until))
    latest = np.maximum.accumulate(free)
    # So many cannot be in the way unless one of them is at least so far back in the order.
    places, runs = np.nonzero((latest[:-tracks] > since[tracks:]) & ~broken)
    places += tracks
    comes, in_the_way = since[places, runs], np.zeros(len(runs), np.int32)
    while len(runs):
        places -= 1
        in_the_way += free[places, runs] > comes
        broken[runs[in_the_way >= tracks]] = True
        open_ = (places > 0) & (latest[places - 1, runs] > comes) & ~broken[runs]
        places, runs, comes, in_the_way = places[open_], runs[open_], comes[open_], in_the_way[open_]
