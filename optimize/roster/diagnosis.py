"""Says why there is no roster: which trains cannot be covered, and the limit that stops them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from optimize.roster.flow import imbalance
from optimize.roster.network import DEPOT, Network
from optimize.roster.outlook import Floats
from optimize.roster.problem import Problem, Turn, rings
from optimize.roster.spells import Fault, faults
from railcore.clock import HOUR

_MOST_NAMED = 12
_MOST_REASONS = 8


def unbalanced(problem: Problem) -> list[str]:
    reasons = []
    for pool, surplus in imbalance(problem).items():
        station, kind = pool
        ending, starting = (at.get(pool, []) for at in (problem.arriving, problem.leaving))
        of_type = f" of unit type {kind}" if kind else ""
        if surplus > 0:
            last = sorted(ending, key=problem.arrival.__getitem__)[-surplus:]
            what = f"no train is left for the unit of {_names(problem, last)}"
        else:
            first = sorted(starting, key=problem.departure.__getitem__)[:-surplus]
            what = f"no unit is left for {_names(problem, first)}"
        reasons.append(
            f"at {station}, arrivals{of_type} number {len(ending)} and departures {len(starting)}, so {what}"
        )
    if problem.ways:
        return [*_first(reasons), "no section or known trip lets empty runs even that out; add a train between them"]
    return [*_first(reasons), "allow empty runs with --set roster.empty_runs=true, or add the missing trains"]


def beyond_reach(problem: Problem, network: Network) -> list[str]:
    """The trains that fit into no spell, whatever the other units do."""
    limits, reasons = problem.scenario.settings.roster, []
    km, seconds = _shortest_spells(network, network.km), _shortest_spells(network, network.seconds)
    too_far = np.array(problem.km) > problem.max_km
    too_long = np.array(problem.arrival) - problem.departure > problem.max_s
    cut_off = np.isinf(km) & ~too_far & ~too_long
    if (over := np.flatnonzero((km > problem.max_km) & ~cut_off & ~too_long)).size:
        least = max(np.where(np.isinf(km), problem.km, km)[over])
        reasons.append(
            f"{_names(problem, over)} cannot be run from depot to depot within roster.max_km = {limits.max_km:g}; "
            f"the worst needs at least {least:,.0f} km"
        )
    if (over := np.flatnonzero((seconds > problem.max_s) & ~cut_off & (too_long | ~too_far))).size:
        least = max(np.where(np.isinf(seconds), np.array(problem.arrival) - problem.departure, seconds)[over])
        reasons.append(
            f"{_names(problem, over)} cannot be run from depot to depot within roster.max_hours = "
            f"{limits.max_hours:g}; the worst needs at least {least / HOUR:.1f} h"
        )
    if cut_off.any():
        given = {"roster.max_km": limits.max_km, "roster.max_hours": limits.max_hours}
        within = " and ".join(f"{key} = {value:g}" for key, value in given.items() if value)
        fix = "mark a depot in stations.csv" + ("" if problem.ways else ", or set roster.empty_runs")
        reasons.append(f"the units of {_names(problem, np.flatnonzero(cut_off))} reach no depot within {within}; {fix}")
    return reasons


def closest_attempt(problem: Problem, turns: Sequence[Turn]) -> list[str]:
    found: dict[tuple[str, str], list[Fault]] = defaultdict(list)
    for fault in faults(problem, turns):
        found[fault.limit, fault.place].append(fault)
    booked = Counter(turn.via for turn in turns if turn.inspected)
    standing = Counter(name for turn in turns for name in turn.nights)
    tight = [
        *(f"inspections_per_day = {most} at {name}" for name, most in problem.slots.items() if booked[name] == most),
        *(f"stabling = {most} at {name}" for name, most in problem.stabling.items() if standing[name] == most),
        *["roster.home_depot"] * problem.home,
    ]
    reasons = _first(f"in the closest roster, {_fault(problem, group)}" for group in found.values())
    return reasons + [f"it is held back by {', '.join(tight[:_MOST_NAMED])}"] * bool(tight)


def beyond_fleet(problem: Problem, turns: Sequence[Turn], least: float) -> list[str]:
    """Names the trains of the unit-days with least to do, as many as there are units too few."""
    units, fleet = round(problem.score(turns).units), problem.scenario.settings.roster.max_units or 0
    days: list[list[int]] = []
    for ring in rings(turns):
        start = next((place + 1 for place, train in enumerate(ring) if turns[train].days > 0), 0)
        for train in ring[start:] + ring[:start]:
            if not days or turns[days[-1][-1]].days > 0:
                days.append([])
            days[-1].append(train)
    idlest = sorted(days, key=lambda trains: sum(problem.km[train] for train in trains))[: units - fleet]
    needs = f"{units}" if least >= units else f"at least {least:g}, and the best roster found has {units}"
    left = _names(problem, [train for trains in idlest for train in trains])
    return [f"the trains need a fleet of {needs}, but roster.max_units is {fleet}; the least worked units run {left}"]


def _fault(problem: Problem, group: Sequence[Fault]) -> str:
    limits, worst = problem.scenario.settings.roster, max(group, key=lambda fault: fault.amount)
    names, amount, place = (
        _names(problem, [train for fault in group for train in fault.trains]),
        worst.amount,
        worst.place,
    )
    match worst.limit:
        case "km":
            return f"{names} make up to {amount:,.0f} km between inspections; roster.max_km is {limits.max_km:g}"
        case "hours":
            hours = f"{amount / HOUR:.1f} h"
            return f"{names} take up to {hours} between inspections; roster.max_hours is {limits.max_hours:g}"
        case "depot":
            return f"the units of {names} are never inspected"
        case "home":
            return f"the units of {names} do not return to {place}, as roster.home_depot asks"
        case "inspections":
            return f"{names} need {amount:g} inspections at {place}; its inspections_per_day is {problem.slots[place]}"
        case "stabling":
            room = problem.stabling[place]
            return f"the units of {names} stand at {place} overnight, {amount:g} at a time; its stabling is {room}"


def _shortest_spells(network: Network, lengths: Floats) -> Floats:
    """Through each train, by one measure alone. The last place of each array stands for the depots."""
    halves: list[Floats] = []
    for source, target in ((network.tail, network.head), (network.head, network.tail)):
        least = np.full(len(network.free) + 1, np.inf)
        least[DEPOT] = 0
        while True:
            before = least.copy()
            np.minimum.at(least, target, least[source] + lengths)
            if np.array_equal(before, least):
                break
        halves.append(least[:DEPOT])
    return halves[0] + halves[1]


def _names(problem: Problem, trains: Iterable[int]) -> str:
    names = [problem.trains[train].name for train in trains]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _first(reasons: Iterator[str] | list[str]) -> list[str]:
    every = list(reasons)
    return every[:_MOST_REASONS] + [f"and {len(every) - _MOST_REASONS} more like these"] * (len(every) > _MOST_REASONS)
