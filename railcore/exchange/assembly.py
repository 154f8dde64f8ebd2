"""Makes a scenario, and a plan or fixed trains, from any reader's draft."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from railcore.clock import MINUTE, format_duration, seconds
from railcore.errors import InputError, Problem
from railcore.exchange import rosters, rules
from railcore.exchange.draft import Draft, Log, Run, Visit, unique_name
from railcore.exchange.inferred_network import infer_network, straight_km
from railcore.exchange.merging import merged
from railcore.exchange.passing import with_recovered_times
from railcore.exchange.repair import rename_stations, repair_runs
from railcore.files import limits
from railcore.files.vocabulary import Names, loose
from railcore.files.writing import given_settings
from railcore.network import Section, Station, TrainType
from railcore.overrides import setting_in
from railcore.plan import Plan
from railcore.scenario import PASSENGER, Scenario
from railcore.trains import Train


def assemble(
    draft: Draft, base: Scenario, *, plan: str | None, renames: Mapping[str, str], taken: Collection[str]
) -> tuple[Scenario, Plan | None]:
    """`base` with the draft's trains: as the plan of that name, or else fixed. No train gets a name in `taken`."""
    is_new = not base.stations
    _settle_stations(draft, base, renames)
    repair_runs(draft)
    if not draft.runs:
        reasons = [f"{note.message}, such as {note.items[0]}" for note in draft.log.notes if note.items]
        fix = ". ".join(reasons[-3:]) or "give a file that has trains"
        raise InputError(Problem(draft.source, "it has no train that can be imported", fix))
    _name_trains(draft, taken)
    if draft.sections is None:
        infer_network(draft)
    scenario, added = merged(base, draft)
    limits.STATIONS.enforce(len(scenario.stations), draft.source)
    scenario = _with_types(scenario, draft, fixed=plan is None)
    scenario = _with_closures(scenario, draft, added)
    _route_runs(scenario, draft)
    # Fixed trains are held to no rule, and the rules of a scenario that exists are its owner's.
    infers = is_new and plan is not None
    scenario, trains = _with_times(scenario, draft, infers_headway=infers)
    scenario = rules.with_running_times(scenario, draft, trains, added, fixed=plan is None)
    if plan is None:
        if draft.rosters:
            draft.log.add("left out", "Rosters, which fixed trains do not have", *draft.rosters)
        return _with_sources(replace(scenario, fixed_timetable=(*scenario.fixed_timetable, *trains)), draft), None
    chains = rosters.chains_of(draft, {train.name: train for train in trains})
    if infers:
        dwell, turnaround = rules.shortest_dwell_s(trains), rosters.shortest_turnaround_s(chains)
        scenario = _lowered(scenario, draft.log, "stations.min_dwell_min", dwell, "the shortest stop")
        scenario = _lowered(scenario, draft.log, "roster.turnaround_min", turnaround, "the shortest in the rosters")
        if any(train.empty for train in trains) and _is_unset(scenario, "roster.empty_runs"):
            scenario = scenario.with_settings({"roster.empty_runs": True})
            draft.log.add("inferred", "roster.empty_runs = true, as some trains run empty")
    roster = rosters.cycles_of(chains, seconds(scenario.settings.roster.turnaround_min), draft) or None
    imported = Plan(plan, tuple(trains), roster=roster, origin="imported", description=f"The trains of {draft.source}.")
    return _with_sources(scenario, draft), imported


def _settle_stations(draft: Draft, base: Scenario, renames: Mapping[str, str]) -> None:
    """Give the draft a list of stations, spelled as the scenario spells them."""
    if renames:
        rename_stations(draft, renames)
    if draft.stations is None and base.sections:
        draft.stations, draft.sections = list(base.stations), []
    elif draft.stations is None:
        spelling: dict[str, str] = {}
        for run in draft.runs:
            for visit in run.visits:
                visit.station = spelling.setdefault(loose(visit.station), visit.station)
        draft.stations = [Station(name) for name in spelling.values()]
    own = Names(base.station)
    if same := {item.name: name for item in draft.stations if (name := own.find(item.name)) not in (None, item.name)}:
        rename_stations(draft, {old: str(new) for old, new in same.items()})


def _name_trains(draft: Draft, taken: Collection[str]) -> None:
    names = set(taken)
    for run in draft.runs:
        if (name := unique_name(run.name, names)) != run.name:
            draft.log.add("repaired", "Trains renamed, as another has their name", name)
            run.name = name


def _with_types(scenario: Scenario, draft: Draft, *, fixed: bool) -> Scenario:
    new: dict[str, TrainType] = {}
    for run in draft.runs:
        run.type = run.type or (PASSENGER if fixed else scenario.settings.train.type)
        if run.type not in scenario.train_type and run.type not in new:
            passenger = draft.passenger.get(run.type)
            if passenger is None:
                passenger = fixed or any(word in run.type.casefold() for word in ("passenger", "客", "高速", "动车"))
                kind = "passenger" if passenger else "freight"
                draft.log.add("inferred", f"Types taken for {kind} trains; see train_types.csv", run.type)
            new[run.type] = TrainType(run.type, passenger)
    return replace(scenario, train_types=(*scenario.train_types, *new.values()))


def _with_closures(scenario: Scenario, draft: Draft, added: Sequence[Section]) -> Scenario:
    new = {frozenset((section.start, section.end)) for section in added}
    kept = []
    for closure in draft.closures:
        if frozenset((closure.start, closure.end)) in new:
            kept.append(closure)
        else:
            message = "Maintenance windows that are not on a section which this import adds"
            draft.log.add("left out", message, f"{closure.start} → {closure.end}")
    return replace(scenario, closures=(*scenario.closures, *kept))


def _route_runs(scenario: Scenario, draft: Draft) -> None:
    """Add the stations that each train passes. A train that leaves the network gets a length, which lets it."""
    calls = 0
    for run in draft.runs:
        if run.length_km is not None:
            continue
        visits, km, leaves = run.visits[:1], 0.0, False
        for here, there in pairwise(run.visits):
            leg = here.station, there.station
            way = leg if leg in scenario.section else scenario.route(*leg)
            km += scenario.route_km(way) if way else straight_km(*(scenario.station[name] for name in leg)) or 0
            if way is None or (there.off_line and len(way) > 2):
                leaves = True
                message = "Runs over a line that the source does not have; they meet no other train there"
                draft.log.add("inferred", message, f"{run.name}, {leg[0]} → {leg[1]}")
            else:
                visits += [Visit(name) for name in way[1:-1]]
            visits.append(there)
        run.visits, run.length_km = visits, min(round(km, 3), 100_000) if leaves else None
        limits.CALLS.enforce(calls := calls + len(visits), draft.source)
        limits.CALLS_OF_TRAIN.enforce(len(visits), draft.source)


def _with_times(scenario: Scenario, draft: Draft, *, infers_headway: bool) -> tuple[Scenario, list[Train]]:
    keys = [
        key for key in ("headway.departure_min", "headway.arrival_min") if infers_headway and _is_unset(scenario, key)
    ]
    missing = [visit for run in draft.runs for visit in run.visits if visit.arrival is None]
    if missing:
        draft.log.add("inferred", f"{len(missing):,} times between the given ones, chosen to leave few conflicts")
    if not keys or not scenario.sections:
        return scenario, with_recovered_times(scenario, draft.runs)

    def recovered(headway_s: int) -> list[Train]:
        return with_recovered_times(scenario.with_settings(dict.fromkeys(keys, headway_s / MINUTE)), draft.runs)

    # The given times may keep a headway that the trains cannot keep between them.
    headway_s = rules.habitual_headway_s(draft.runs)
    trains = recovered(headway_s)
    while missing and rules.habitual_headway_s(map(_as_run, trains)) < headway_s:
        headway_s = next(shorter for shorter in rules.HEADWAYS_S if shorter < headway_s)
        trains = recovered(headway_s)
    message = f"Headways of {format_duration(headway_s)}: the longest, up to 5 min, that nearly all trains keep"
    draft.log.add("inferred", f"{message}. Your own go in {' and '.join(keys)}")
    scenario = replace(scenario, headways=rules.coupling_headways(scenario, trains, draft.log))
    return scenario.with_settings(dict.fromkeys(keys, headway_s / MINUTE)), trains


def _as_run(train: Train) -> Run:
    visits = [Visit(call.station, call.arrival, call.departure) for call in train.calls]
    return Run(train.name, visits, days=train.days, length_km=train.length_km)


def _is_unset(scenario: Scenario, key: str) -> bool:
    return setting_in(given_settings(scenario.settings), key) is None


def _lowered(scenario: Scenario, log: Log, key: str, found_s: int | None, what: str) -> Scenario:
    """A default that the timetable undercuts gives way to it."""
    if found_s is None or not _is_unset(scenario, key):
        return scenario
    if found_s >= seconds(setting_in(scenario.settings.model_dump(), key)):
        return scenario
    minutes = round(found_s / MINUTE, 4)
    log.add("inferred", f"{key} = {minutes:g}, {what}")
    return scenario.with_settings({key: minutes})


def _with_sources(scenario: Scenario, draft: Draft) -> Scenario:
    inferred = [note.message.partition(". ")[0] for note in draft.log.notes if note.kind == "inferred"]
    changed = [
        f"{note.message} ({len(note.items)})" for note in draft.log.notes if note.kind in ("repaired", "left out")
    ]
    counts = f"{len(draft.runs):,} of its {draft.trains_read:,} trains, with their times"
    sources = [
        *(source.model_dump() for source in scenario.settings.sources),
        {"input": f"Trains of {draft.source}", "label": "imported", "note": ". ".join([counts, *changed]) + "."},
        {
            "input": f"Rules and figures that {draft.source} does not give",
            "label": "assumed",
            "note": ". ".join([*inferred, "Settings that scenario.toml does not name are defaults"]) + ".",
        },
    ]
    return scenario.with_settings({"sources": sources})
