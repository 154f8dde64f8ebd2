"""The rules between trains as gaps. Every section and station is used in the order that the timetable has."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from optimize.harden.events import Gap, Moment, Path, clock
from railcore.clock import DAY, seconds
from railcore.plan import Plan
from railcore.scenario import Leg, Scenario


class Passage(NamedTuple):
    path: Path
    enters: Moment
    leaves: Moment


class _Stand(NamedTuple):
    since: list[Moment]
    """It takes its track at the first of these."""
    until: Moment


def traffic(scenario: Scenario, plan: Plan, paths: Sequence[Path]) -> Iterator[Gap]:
    """`paths` are those of one kind of day, the fixed ones included."""
    on_legs = passages_by_leg(scenario, paths)
    for leg, passages in on_legs.items():
        yield from closures(scenario, leg, passages)
        yield from headways(scenario, leg, passages, at_exit=False)
        yield from headways(scenario, leg, passages, at_exit=True)
        yield from overtaking(passages)
        if scenario.section[leg].tracks == 1 and (opposing := on_legs.get((leg[1], leg[0]))):
            yield from single_track(scenario, passages, opposing)
    for station, stands in _stands(scenario, plan, paths).items():
        if (tracks := scenario.station[station].tracks) is not None:
            yield from station_tracks(stands, tracks)


def passages_by_leg(scenario: Scenario, paths: Sequence[Path]) -> Mapping[Leg, list[Passage]]:
    found = defaultdict(list)
    for path in paths:
        for position, leg in enumerate(pairwise(path.train.route)):
            if leg in scenario.section:
                found[leg].append(Passage(path, path.departures[position], path.arrivals[position + 1]))
    return found


def closures(scenario: Scenario, leg: Leg, passages: Sequence[Passage]) -> Iterator[Gap]:
    for closure in scenario.closures_on(*leg):
        for path, enters, leaves in passages:
            opened = enters.time - (enters.time - closure.closes - closure.duration_s) % DAY
            closes = opened + DAY - closure.duration_s
            if path.own:
                yield from (Gap(clock(opened), enters), Gap(leaves, clock(closes)))
            if path.own and enters.time > closes:
                # An imported run inside the closure may not begin sooner either.
                yield Gap(clock(enters.time), enters)


def headways(scenario: Scenario, leg: Leg, passages: Sequence[Passage], *, at_exit: bool) -> Iterator[Gap]:
    """With the order kept at both ends, nobody overtakes. A headway that those in between imply is left out."""
    rule = cache(partial(scenario.headway_s, *leg))
    types = {item.path.train.type for item in passages}
    widest_s = max(rule(leader, follower)[at_exit] for leader in types for follower in types)
    rows = []
    for path, enters, leaves in passages:
        moment, run_s = _on_first_day(leaves if at_exit else enters), leaves.time - enters.time
        rows.append((moment.time, -run_s if at_exit else run_s, moment, path))
    rows.sort(key=lambda row: row[:3])
    for place, (_, _, moment, path) in enumerate(rows):
        implied_s, last, last_path = 0.0, moment, path
        for back in range(1, len(rows) + 1):
            days, at = divmod(place - back, len(rows))
            ahead, ahead_path = rows[at][2].plus(days=days), rows[at][3]
            step = Gap(ahead, last, rule(ahead_path.train.type, last_path.train.type)[at_exit])
            implied_s += last.time - ahead.time - step.slack_s
            gap = Gap(ahead, moment, rule(ahead_path.train.type, path.train.type)[at_exit], delays=True)
            if back == 1 or gap.least_s > implied_s:
                yield gap
            if implied_s >= widest_s:
                break
            last, last_path = ahead, ahead_path


def overtaking(passages: Sequence[Passage]) -> Iterator[Gap]:
    """Where an imported timetable has one train overtake another, it does not get further ahead."""
    for passage, earlier in _planned_before(passages, passages, 0):
        if earlier.leaves.time > passage.leaves.time:
            yield Gap(earlier.leaves, passage.leaves)


def single_track(scenario: Scenario, passages: Sequence[Passage], opposing: Sequence[Passage]) -> Iterator[Gap]:
    """Each train waits for the opposing ones that are planned in before it."""
    crossing_s = seconds(scenario.settings.headway.opposing_min)
    for passage, earlier in _planned_before(passages, opposing, crossing_s):
        yield from (Gap(earlier.leaves, passage.enters, crossing_s, delays=True), Gap(earlier.enters, passage.enters))


def _planned_before(
    passages: Sequence[Passage], others: Sequence[Passage], margin_s: int
) -> Iterator[tuple[Passage, Passage]]:
    """Each passage with the last of the others to enter before it, and with those that may still be in the section."""
    others = sorted(others, key=lambda other: other.enters.time % DAY)
    entries = [other.enters.time % DAY for other in others]
    longest_s = max(other.leaves.time - other.enters.time for other in others) + margin_s
    for passage in passages:
        last = bisect_right(entries, passage.enters.time % DAY) - 1
        for place in range(last, last - len(others), -1):
            path, enters, leaves = others[place]
            days = (passage.enters.time - enters.time) // DAY
            yield passage, Passage(path, enters.plus(days=days), leaves.plus(days=days))
            if (passage.enters.time - enters.time) % DAY > longest_s:
                break


def station_tracks(stands: Sequence[_Stand], tracks: int) -> Iterator[Gap]:
    """Each train takes the track that has been free longest, so it follows one particular train."""
    stands = sorted(stands, key=lambda stand: stand.since[0].time % DAY)
    ends = sorted((_on_first_day(stand.until) for stand in stands), key=lambda moment: moment.time)
    at_midnight = sum(stand.until.time // DAY - stand.since[0].time // DAY for stand in stands)
    gaps = []
    for place, stand in enumerate(stands):
        days, at = divmod(place + at_midnight - tracks, len(stands))
        gaps += [
            Gap(ends[at].plus(days=days + stand.since[0].time // DAY), since, delays=True) for since in stand.since
        ]
    yield from gaps
    if any(gap.first.time > gap.second.time for gap in gaps):
        # An imported timetable overfills the station. The same trains meet there if all moves keep their order.
        moves = sorted([*ends, *(_on_first_day(stand.since[0]) for stand in stands)], key=lambda moment: moment.time)
        yield from (Gap(first, second, 1) for first, second in pairwise([*moves, moves[0].plus(days=1)]))


def _stands(scenario: Scenario, plan: Plan, paths: Sequence[Path]) -> Mapping[str, list[_Stand]]:
    """Each lasts until its track can be used again. In heavy haul a combined train's track is that of its units too."""
    terminal_s = seconds(scenario.settings.stations.terminal_stand_min)
    gap_s = seconds(scenario.settings.headway.track_gap_min)
    hub = scenario.settings.heavy_haul.combination_station if scenario.traffic == "heavy haul" else None
    own = {path.train.name: path for path in paths if path.own}
    units, joined = defaultdict(list), {row.unit_train for row in plan.combinations}
    for row in plan.combinations if hub else ():
        units[row.combined_train].append(own[row.unit_train].arrivals[-1])
    found = defaultdict(list)
    for path in paths:
        train, last = path.train, len(path.train.calls) - 1
        for position, (call, since, until) in enumerate(zip(train.calls, path.arrivals, path.departures, strict=True)):
            trackless = (train.empty and position in (0, last)) or (train.name in joined and position == last)
            if not call.stands or (path.own and call.station == hub and trackless):
                continue
            starts = [since]
            if position == 0:
                starts = sorted([since, until.plus(-terminal_s), *units.get(train.name, ())], key=lambda at: at.time)
            elif position == last:
                until = max(until, since.plus(terminal_s), key=lambda at: at.time)
            found[call.station].append(_Stand(starts, until.plus(gap_s or starts[0].time == until.time)))
    return found


def _on_first_day(moment: Moment) -> Moment:
    return moment.plus(days=-(moment.time // DAY))
