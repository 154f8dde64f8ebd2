"""Turns vehicle blocks and circuits into a roster's cycles, without inventing a move that the source lacks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from railcore.clock import DAY
from railcore.exchange.draft import Draft, unique_name
from railcore.plan import Duty
from railcore.trains import Train


@dataclass(eq=False)
class Chain:
    """One unit's trains, each with its day, from day 0."""

    name: str
    duties: list[tuple[Train, int]]

    @property
    def origin(self) -> str:
        return self.duties[0][0].origin

    @property
    def destination(self) -> str:
        return self.duties[-1][0].destination

    @property
    def days(self) -> int:
        return self.duties[-1][1] + 1

    @property
    def start(self) -> int:
        return self.duties[0][0].departure

    @property
    def end(self) -> int:
        """On the clock of the day after its last."""
        return self.duties[-1][0].arrival - DAY


def chains_of(draft: Draft, trains: Mapping[str, Train]) -> list[Chain]:
    chains: list[Chain] = []
    imported, rostered, names = {id(run) for run in draft.runs}, set(), set[str]()
    for name, runs in draft.rosters.items():
        own = []
        for run in runs:
            if id(run) in imported and run.name in rostered:
                draft.log.add("left out", "A train's second place in the rosters", f"{run.name} in {name}")
            elif id(run) in imported:
                rostered.add(run.name)
                own.append(trains[run.name])
        if draft.rosters_last_one_day:
            own.sort(key=lambda train: train.departure)
        if own:
            chains += [Chain(unique_name(name, names), duties) for duties in _with_days(name, own, draft)]
        else:
            draft.log.add("left out", "Rosters with no imported train", name)
    if chains and (others := [name for name in trains if name not in rostered]):
        draft.log.add("left out", "Trains in no roster: check lists them, and the fleet does not count them", *others)
    return chains


def shortest_turnaround_s(chains: Sequence[Chain]) -> int | None:
    gaps = (
        second.departure - first.arrival + (second_day - first_day) * DAY
        for chain in chains
        for (first, first_day), (second, second_day) in pairwise(chain.duties)
        if first.destination == second.origin
    )
    return min(gaps, default=None)


def cycles_of(chains: Sequence[Chain], turnaround_s: int, draft: Draft) -> tuple[Duty, ...]:
    """Each chain is followed the next day by one that starts where it ends. One that has none stays open."""
    following = _successors(chains, turnaround_s)
    followers = set(following.values())
    roster: list[Duty] = []
    done = set()
    for first in sorted(chains, key=lambda chain: chain in followers):
        cycle, chain = [], first
        while chain not in done:
            done.add(chain)
            cycle.append(chain)
            chain = following.get(chain, first)
        if cycle:
            roster += _duties(cycle, turnaround_s, draft)
    return tuple(roster)


def _with_days(name: str, trains: Sequence[Train], draft: Draft) -> Iterator[list[tuple[Train, int]]]:
    duties, day = [(trains[0], 0)], 0
    for first, second in pairwise(trains):
        overlap = first.arrival - second.departure
        if overlap > 0 and draft.rosters_last_one_day:
            draft.log.add(
                "repaired", "Blocks whose trips overlap, shared between two units", f"{name} at {second.name}"
            )
            yield duties
            duties = []
        elif overlap > 0:
            day += -(-overlap // DAY)
        duties.append((second, day))
    yield duties


def _successors(chains: Sequence[Chain], turnaround_s: int) -> dict[Chain, Chain]:
    following = {}
    ending, starting = defaultdict(list), defaultdict(list)
    for chain in chains:
        if chain.destination == chain.origin and chain.end + turnaround_s <= chain.start:
            following[chain] = chain
        else:
            ending[chain.destination].append(chain)
            starting[chain.origin].append(chain)
    for station, arriving in ending.items():
        waiting = sorted(arriving, key=lambda chain: -chain.end)
        for chain in sorted(starting[station], key=lambda chain: chain.start):
            if waiting and waiting[-1].end + turnaround_s <= chain.start:
                following[waiting.pop()] = chain
    return following


def _duties(cycle: Sequence[Chain], turnaround_s: int, draft: Draft) -> Iterator[Duty]:
    if len(cycle) > 1:
        message = "Rosters that end away from their start, joined overnight to one that starts there"
        draft.log.add("inferred", message, " then ".join(chain.name for chain in cycle))
    trains = [train for chain in cycle for train, _ in chain.duties]
    for first, second in pairwise([*trains, trains[0]]):
        if first.destination != second.origin:
            message = "A unit's moves that the source does not show; check lists each as roster continuity"
            draft.log.add("left out", message, f"{first.destination} → {second.origin} after {first.name}")
    # The days that pass before each train. A circuit of several days may start again on the day that it ends.
    waits = []
    for before, chain in pairwise([cycle[-1], *cycle]):
        least = 0 if before is chain and chain.days > 1 else 1
        waits.append(max(least, 1 - (chain.start - before.end - turnaround_s) // DAY))
        waits += [later - earlier for (_, earlier), (_, later) in pairwise(chain.duties)]
    # A cycle is as long as its highest day, so it must begin after a night, and any idle days stand at its start.
    first_place = next(place for place, wait in enumerate(waits) if wait)
    order = [*range(first_place, len(trains)), *range(first_place)]
    for place, day in zip(order, accumulate(waits[place] for place in order), strict=True):
        yield Duty(cycle=cycle[0].name, day=day, train=trains[place].name)
