"""Makes a source's trains fit to run: known stations, times that go forwards, a time at each end."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from railcore.clock import DAY, HOUR, format_clock
from railcore.errors import InputError, Problem, did_you_mean
from railcore.exchange.draft import Draft, Log, Run, Visit
from railcore.files import limits
from railcore.files.timetable import after_midnight
from railcore.files.vocabulary import Names
from railcore.network import Station

# A time has three digits of hours.
_LATEST = 1000 * HOUR - 1
_MOST_HINTS = 100


def rename_stations(draft: Draft, renames: Mapping[str, str]) -> None:
    """Two stations that get one name become one."""
    visits = [visit for run in (*draft.runs, *draft.other_runs) for visit in run.visits]
    present = Names([*(station.name for station in draft.stations or ()), *(visit.station for visit in visits)])
    new = {}
    for old, name in renames.items():
        if (found := present.find(old)) is None:
            fix = did_you_mean(old, present.listed, "name a station of the file")
            raise InputError(Problem("--rename", f"{draft.source} has no station '{old}'", fix))
        new[found] = name
    for visit in visits:
        visit.station = new.get(visit.station, visit.station)
    draft.line_order = list(dict.fromkeys(new.get(name, name) for name in draft.line_order))
    if draft.stations is not None:
        renamed = [replace(station, name=new.get(station.name, station.name)) for station in draft.stations]
        first: dict[str, Station] = {}
        draft.stations = [station for station in renamed if first.setdefault(station.name, station) is station]
    for rows in (draft.sections or [], draft.rulers, draft.closures):
        moved = [replace(row, start=new.get(row.start, row.start), end=new.get(row.end, row.end)) for row in rows]
        rows[:] = [row for row in moved if row.start != row.end]  # type: ignore[misc]


def repair_runs(draft: Draft) -> None:
    limits.TRAINS.enforce(len(draft.runs), draft.source)
    limits.CALLS.enforce(sum(len(run.visits) for run in draft.runs), draft.source)
    limits.CALLS_OF_TRAIN.enforce(max((len(run.visits) for run in draft.runs), default=0), draft.source)
    stations = Names(station.name for station in draft.stations or ())

    @cache
    def hint(name: str) -> str:
        text = did_you_mean(name, stations.listed, "") if hint.cache_info().currsize < _MOST_HINTS else ""
        return text and f"; {text}"

    for runs, log in ((draft.runs, draft.log), (draft.other_runs, Log())):
        kept = []
        for run in runs:
            _count_on_past_midnight(run, log, wraps=draft.wraps_at_midnight)
            for visit in run.visits:
                if (name := stations.find(visit.station)) is None:
                    log.add(
                        "left out", "Calls at stations that are not on the line", run.label(visit) + hint(visit.station)
                    )
                visit.station = name or ""
            run.visits = _joined([visit for visit in run.visits if visit.station], run, log)
            _drop_backward_times(run, log)
            _trim_ends(run, log)
            if len(run.visits) < 2:
                log.leave_out_train("Trains with a time at fewer than two stations of the line", run.name)
            elif (run.visits[-1].departure or 0) > _LATEST:
                log.leave_out_train("Trains that run for more than 1,000 hours", run.name)
            else:
                kept.append(run)
        runs[:] = kept


def _count_on_past_midnight(run: Run, log: Log, *, wraps: bool) -> None:
    latest, wrapped = 0, False
    for visit in run.visits:
        if times := [time for time in (visit.arrival, visit.departure) if time is not None]:
            arrival = after_midnight(times[0], latest)
            latest = after_midnight(times[-1], arrival)
            wrapped |= latest - times[-1] >= DAY
            visit.arrival, visit.departure = arrival, latest
    if wrapped:
        message = "Trains whose clock times start again at midnight; they now run past 24:00"
        log.add("inferred" if wraps else "repaired", message, run.name)


def _joined(visits: Sequence[Visit], run: Run, log: Log) -> list[Visit]:
    if run.length_km is not None:
        return list(visits)
    joined: list[Visit] = []
    for visit in visits:
        if not joined or joined[-1].station != visit.station:
            joined.append(visit)
            continue
        log.add("repaired", "Two calls in a row at one station, made into one", run.label(visit))
        first = joined[-1]
        first.arrival = visit.arrival if first.arrival is None else first.arrival
        first.departure = first.departure if visit.departure is None else visit.departure
        if visit.stop == "work" or (first.stop == "pass" and first.arrival != first.departure):
            first.stop = "work"
    return joined


def _drop_backward_times(run: Run, log: Log) -> None:
    """Keep the most calls whose times go forwards. The others get their times as passed stations do."""
    timed = []
    for visit in run.visits:
        if visit.arrival is not None and visit.departure is not None:
            timed.append((visit, visit.arrival, max(visit.arrival, visit.departure)))
            if visit.departure < visit.arrival:
                was = f"{run.label(visit)}: {format_clock(visit.departure)}"
                log.add("repaired", "Departures before their arrival, moved to the arrival", was)
                visit.departure = visit.arrival
    if all(timed[index][2] <= timed[index + 1][1] for index in range(len(timed) - 1)):
        return
    chains: list[tuple[int, int]] = []
    for index, (_, arrival, _) in enumerate(timed):
        earlier = [(chains[other][0] + 1, -other) for other in range(index) if timed[other][2] <= arrival]
        length, before = max(earlier, default=(1, 1))
        chains.append((length, -before))
    index, sound = max(range(len(timed)), key=lambda index: chains[index][0]), set()
    while index >= 0:
        sound.add(index)
        index = chains[index][1]
    for index, (visit, arrival, _) in enumerate(timed):
        if index not in sound:
            was = f"{run.label(visit)}: {format_clock(arrival)}"
            log.add("repaired", "Times that run backwards, dropped and recovered from the calls around them", was)
            visit.arrival = visit.departure = None


def _trim_ends(run: Run, log: Log) -> None:
    timed = [index for index, visit in enumerate(run.visits) if visit.arrival is not None]
    if len(timed) > 1:
        for visit in run.visits[: timed[0]] + run.visits[timed[-1] + 1 :]:
            log.add("left out", "Calls at a train's ends that have no usable time", run.label(visit))
    run.visits = run.visits[timed[0] : timed[-1] + 1] if timed else []
