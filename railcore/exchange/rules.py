"""Infers the rules that a timetable keeps by habit, so that the checker lists its exceptions and not all of it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise, product
from statistics import median_low
from typing import NamedTuple

from railcore.clock import DAY, HOUR, MINUTE, format_duration
from railcore.exchange.draft import Draft, Log, Run
from railcore.network import Headway, RunningTime, Section
from railcore.occupation import passages
from railcore.scenario import Leg, Scenario
from railcore.trains import Train

HEADWAYS_S = (300, 240, 180, 120, 90, 60, 30)
# A rule that is broken more often than both of these is not this railway's rule.
_EXCEPTIONS = 18
_EXCEPTION_SHARE = 0.02
_FASTEST_KMH = 400
_LONGEST_SUPPLEMENT_S = 3 * MINUTE


class _Timing(NamedTuple):
    """One train's run through a section."""

    train: str
    run_s: int
    starts: bool
    stops: bool
    given: bool
    """Both its times are the source's own."""


def habitual_headway_s(runs: Iterable[Run]) -> int:
    """The longest usual headway that nearly all successive trains keep, by the times that are known."""
    events = defaultdict(set)
    for run in runs:
        for here, there in pairwise(run.visits if run.length_km is None and run.days != "weekend" else ()):
            for end, time in enumerate((here.departure, there.arrival)):
                if time is not None:
                    events[here.station, there.station, end].add(time % DAY)
    gaps = [later - earlier for times in events.values() for earlier, later in pairwise(sorted(times))]
    allowed = max(_EXCEPTIONS, _EXCEPTION_SHARE * len(gaps))
    return next((headway for headway in HEADWAYS_S if sum(gap < headway for gap in gaps) <= allowed), HEADWAYS_S[-1])


def coupling_headways(scenario: Scenario, trains: Sequence[Train], log: Log) -> tuple[Headway, ...]:
    """A feed lists each portion of a coupled train. Where that is a habit, their types need no gap on their way."""
    together = defaultdict(list)
    for train in trains:
        for item in passages(scenario, train):
            together[item.start, item.end, item.departure, item.arrival].append(train)
    rows: dict[Headway, None] = {}
    pairs: dict[str, None] = {}
    groups = {key: group for key, group in together.items() if len(group) > 1}
    for (start, end, _, _), group in groups.items():
        section = scenario.section[start, end]
        pairs[" and ".join(train.name for train in group)] = None
        for leader, follower in product(dict.fromkeys(train.type for train in group), repeat=2):
            rows[Headway(0, 0, leader, follower, section.start, section.end)] = None
    if len(groups) <= _EXCEPTIONS or len(pairs) < 2:
        return ()
    log.add(
        "inferred", "Trains with the same times, taken as coupled; headways.csv lets their types run together", *pairs
    )
    return tuple(rows)


def shortest_dwell_s(trains: Iterable[Train]) -> int | None:
    stops = (call for train in trains for call in train.calls[1:-1] if call.stop == "work")
    return min((call.departure - call.arrival for call in stops), default=None)


def with_running_times(
    scenario: Scenario, draft: Draft, trains: Sequence[Train], added: Collection[Section], *, fixed: bool
) -> Scenario:
    """Times for the sections that the import added, and for its train types wherever the scenario has none."""
    timings = _timings(scenario, trains, draft)
    rulers = defaultdict(list)
    for row in draft.rulers:
        rulers[row.start, row.end].append(row)
    new = set(added)
    kinds = {train.type for train in trains}
    planned = scenario.settings.train.type
    by_speed = "speed_kmh" in scenario.settings.train.model_fields_set
    # The times of a plan's only type stand in sections.csv, where they are easiest to edit.
    alone = kinds == {planned} and not fixed and not draft.rulers
    sections, rows = [], []
    given = {(row.start, row.end, row.type) for row in scenario.running_times}
    for section in scenario.sections:
        legs = [(section.start, section.end), (section.end, section.start)]
        is_open = section in new and section.run_s is None
        if is_open and not by_speed:
            every = [timing for leg in legs for found in timings[leg].values() for timing in found]
            sections.append(_timed(section, every, rulers[legs[0]] or rulers[legs[1]], planned, least=alone))
        else:
            sections.append(section)
        for leg in legs:
            for kind, found in timings[leg].items():
                has_own = (*leg, kind) in given or (*leg[::-1], kind) in given
                stated = (kind == planned and section not in new) or (section in new and not is_open)
                if not (has_own or stated or (alone and not by_speed)):
                    rows.append(_for_type(leg, kind, found, rulers[leg], draft.log))
    if sections != list(scenario.sections):
        how = (
            "the fastest ruler"
            if draft.rulers
            else "the fastest imported train"
            if alone
            else "the typical imported train"
        )
        draft.log.add("inferred", f"Running times in sections.csv, which new trains take: those of {how}")
    return replace(scenario, sections=tuple(sections), running_times=(*scenario.running_times, *rows))


def _timings(scenario: Scenario, trains: Sequence[Train], draft: Draft) -> dict[Leg, dict[str, list[_Timing]]]:
    """By leg and type, without the runs that are too fast to be true."""
    found: dict[Leg, dict[str, list[_Timing]]] = defaultdict(lambda: defaultdict(list))
    for train, run in zip(trains, draft.runs, strict=True):
        for item in passages(scenario, train):
            here, there = train.calls[item.call : item.call + 2]
            given = all(visit.arrival is not None for visit in run.visits[item.call : item.call + 2])
            timing = _Timing(train.name, item.arrival - item.departure, here.stands, there.stands, given)
            found[item.start, item.end][train.type].append(timing)
    for leg, by_type in found.items():
        km = scenario.section[leg].length_km
        for timings in by_type.values():
            alike = defaultdict(list)
            for timing in timings:
                alike[timing.starts, timing.stops].append(timing.run_s)
            usual = {kind: median_low(times) for kind, times in alike.items()}
            sound = []
            for timing in timings:
                typical = usual[timing.starts, timing.stops]
                credible = max(km / _FASTEST_KMH * HOUR, min(typical / 2, typical - 3 * MINUTE)) if timing.given else 1
                if timing.run_s < credible:
                    item_text = f"{timing.train}, {leg[0]} → {leg[1]}: {km:g} km in {format_duration(timing.run_s)}"
                    draft.log.add(
                        "inferred", "Runs too fast to be true, which are kept but set no running time", item_text
                    )
                else:
                    sound.append(timing)
            timings[:] = sound or [_Timing("", max(round(km / _FASTEST_KMH * HOUR), 1), False, False, False)]
    return found


def _fitted(timings: Sequence[_Timing]) -> tuple[int, int, int]:
    """The longest running time, and then supplements, that every one of these runs keeps."""
    best: dict[tuple[bool, bool], int] = {}
    for timing in timings:
        best[timing.starts, timing.stops] = min(timing.run_s, best.get((timing.starts, timing.stops), timing.run_s))
    run = min(best.values())
    over = {kind: time - run for kind, time in best.items()}
    both = over.get((True, True), 2 * _LONGEST_SUPPLEMENT_S if len(over) > 1 else 0)
    start = min(over.get((True, False), both // 2), both, _LONGEST_SUPPLEMENT_S)
    stop = min(over.get((False, True), start), both - start, _LONGEST_SUPPLEMENT_S)
    # Tenths of a minute read well in the tables.
    return run - run % 6 or run, start - start % 6, stop - stop % 6


def _timed(
    section: Section, timings: Sequence[_Timing], rulers: Sequence[RunningTime], planned: str, *, least: bool
) -> Section:
    if rulers:
        ruler = min(rulers, key=lambda row: (row.type != planned, row.run_s))
        return replace(section, run_s=ruler.run_s, start_s=ruler.start_s, stop_s=ruler.stop_s)
    if not timings:
        return section
    run, start, stop = _fitted(timings)
    if not least:
        typical = median_low(timing.run_s - timing.starts * start - timing.stops * stop for timing in timings)
        run = max(run, typical - typical % 6)
    return replace(section, run_s=run, start_s=start, stop_s=stop)


def _for_type(leg: Leg, kind: str, timings: Sequence[_Timing], rulers: Sequence[RunningTime], log: Log) -> RunningTime:
    """The ruler of the type's own name, else the slowest that its trains keep, else their own fastest runs."""

    def is_kept(row: RunningTime) -> bool:
        faster = sum(item.run_s < row.run_s + item.starts * row.start_s + item.stops * row.stop_s for item in timings)
        return faster <= _EXCEPTION_SHARE * len(timings)

    fitting = [row for row in rulers if row.type == kind] or [row for row in rulers if is_kept(row)]
    if fitting:
        ruler = max(fitting, key=lambda row: row.run_s)
        log.add("inferred", f"Running times of {kind} from the ruler {ruler.type}", " → ".join(leg))
        return replace(ruler, type=kind)
    where = ", where they keep no ruler" if rulers else ""
    log.add("inferred", f"Running times and supplements of each train type, from its fastest trains{where}")
    return RunningTime(*leg, kind, *_fitted(timings))
