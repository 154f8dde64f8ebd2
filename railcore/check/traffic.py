"""Rules between trains. The timetable repeats daily, so times are compared around the clock."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from railcore.check.violation import Rule, Violation, section_name
from railcore.clock import DAY, format_clock, format_duration, seconds
from railcore.occupation import Passage, Stand, passages, stands
from railcore.scenario import Leg, Scenario
from railcore.trains import Train

OnLegs = Mapping[Leg, Sequence[Passage]]


def passages_by_leg(scenario: Scenario, trains: Sequence[Train]) -> OnLegs:
    """Each leg's passages in the order in which they enter it from midnight."""
    found = defaultdict(list)
    for train in trains:
        for passage in passages(scenario, train):
            found[passage.start, passage.end].append(passage)
    return {
        leg: sorted(items, key=lambda item: (item.departure % DAY, item.arrival - item.departure))
        for leg, items in found.items()
    }


def closures(scenario: Scenario, on_legs: OnLegs) -> Iterator[Violation]:
    for leg, items in on_legs.items():
        for closure in scenario.closures_on(*leg):
            for item in items:
                first = item.departure - (item.departure - closure.closes) % DAY
                inside = sum(
                    max(0, min(item.arrival, closes + closure.duration_s) - max(item.departure, closes))
                    for closes in range(first, item.arrival, DAY)
                )
                if inside:
                    window = f"{format_clock(closure.closes)}–{format_clock(closure.opens)}"
                    message = f"{item.train.name} spends {format_duration(inside)} in the closure {window}"
                    names = (item.train.name,)
                    yield Violation("closure", message, names, section_name(*leg), item.departure, inside, "s")


def headways(scenario: Scenario, on_legs: OnLegs) -> Iterator[Violation]:
    """Departure headway, arrival headway and no overtaking, for every pair that is close enough to matter."""
    for leg, items in on_legs.items():
        types = {item.train.type for item in items}
        least = {(first, second): scenario.headway_s(*leg, first, second) for first in types for second in types}
        widest = max(max(pair) for pair in least.values())
        fastest = min(item.arrival - item.departure for item in items)
        for index, leader in enumerate(items):
            run = leader.arrival - leader.departure
            for follower, gap in _entering_after(items, index + 1, leader.departure, run - fastest + widest):
                arrival_gap = gap + follower.arrival - follower.departure - run
                one, two = leader.train.type, follower.train.type
                if gap < least[one, two][0]:
                    yield _too_close("departure headway", leader, follower, gap, least[one, two][0])
                if arrival_gap < 0:
                    yield _overtaking(leader, follower, -arrival_gap)
                elif arrival_gap < least[one, two][1]:
                    yield _too_close("arrival headway", leader, follower, arrival_gap, least[one, two][1])


def single_track(scenario: Scenario, on_legs: OnLegs) -> Iterator[Violation]:
    crossing_s = seconds(scenario.settings.headway.opposing_min)
    for (start, end), items in on_legs.items():
        opposing = on_legs.get((end, start))
        if scenario.section[start, end].tracks == 2 or not opposing:
            continue
        entries = [item.departure % DAY for item in opposing]
        for first in items:
            held = first.arrival - first.departure + crossing_s
            index = bisect_left(entries, first.departure % DAY)
            for second, gap in _entering_after(opposing, index, first.departure, held):
                # Two trains that enter at the same second would be found from both ends.
                if gap or start < end:
                    names = first.train.name, second.train.name
                    message = f"{names[1]} enters {format_duration(held - gap)} before {names[0]} has cleared the track"
                    place = section_name(end, start)
                    yield Violation("single track", message, names, place, second.departure, held - gap, "s")


def station_tracks(scenario: Scenario, trains: Sequence[Train]) -> Iterator[Violation]:
    """One violation each time that a train takes a track where none is free."""
    gap_s = seconds(scenario.settings.headway.track_gap_min)
    at_station = defaultdict(list)
    for train in trains:
        for stand in stands(scenario, train):
            at_station[stand.station].append(stand)
    for station, items in at_station.items():
        if (tracks := scenario.station[station].tracks) is None:
            continue
        for stand, standing in _crowds(items, gap_s):
            if len(standing) > tracks:
                names = tuple(item.train.name for item in standing)
                message = (
                    f"{', '.join(names)} need {len(standing)} tracks; there {'is' if tracks == 1 else 'are'} {tracks}"
                )
                yield Violation("station tracks", message, names, station, stand.since, len(names) - tracks, "tracks")


def _crowds(items: Sequence[Stand], gap_s: int) -> Iterator[tuple[Stand, list[Stand]]]:
    """Each stand of the day, with all that hold a track as it begins, those left from earlier days included."""
    spells = []
    for stand in items:
        length = max(stand.until - stand.since + gap_s, 1)
        spells += [(since, since + length, stand) for since in range(stand.since % DAY, -length, -DAY)]
    standing: list[tuple[int, Stand]] = []
    for since, until, stand in sorted(spells, key=lambda spell: spell[0]):
        standing = [*(held for held in standing if held[0] > since), (until, stand)]
        if since >= 0:
            yield stand, [held[1] for held in standing]


def _entering_after(items: Sequence[Passage], index: int, time: int, within: int) -> Iterator[tuple[Passage, int]]:
    """The passages from `index` on, round the clock, that enter less than `within` after `time`, with that gap."""
    for position in count(index):
        days, place = divmod(position, len(items))
        gap = items[place].departure % DAY + days * DAY - time % DAY
        if gap >= within:
            return
        yield items[place], gap


def _too_close(rule: Rule, leader: Passage, follower: Passage, gap: int, least: int) -> Violation:
    verb, time = ("leaves", follower.departure) if rule == "departure headway" else ("arrives", follower.arrival)
    names = leader.train.name, follower.train.name
    message = f"{names[1]} {verb} {format_duration(gap)} after {names[0]} and needs {format_duration(least)}"
    return Violation(rule, message, names, section_name(leader.start, leader.end), time, least - gap, "s")


def _overtaking(leader: Passage, follower: Passage, ahead: int) -> Violation:
    names = leader.train.name, follower.train.name
    message = f"{names[1]} enters behind {names[0]} and arrives {format_duration(ahead)} before it"
    return Violation("overtaking", message, names, section_name(leader.start, leader.end), follower.arrival, ahead, "s")
