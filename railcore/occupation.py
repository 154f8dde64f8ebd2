"""When a train occupies sections and station tracks."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railcore.clock import seconds
from railcore.scenario import Scenario
from railcore.trains import Train


class Passage(NamedTuple):
    """A train's run through the section that follows its call number `call`."""

    train: Train
    call: int
    start: str
    end: str
    departure: int
    arrival: int


class Stand(NamedTuple):
    """A train on a station track. The next train may take the track `headway.track_gap_min` after `until`."""

    train: Train
    call: int
    station: str
    since: int
    until: int


def passages(scenario: Scenario, train: Train) -> Iterator[Passage]:
    """Legs off the network occupy nothing and are left out."""
    for index, (here, there) in enumerate(pairwise(train.calls)):
        if (here.station, there.station) in scenario.section:
            yield Passage(train, index, here.station, there.station, here.departure, there.arrival)


def stands(scenario: Scenario, train: Train) -> Iterator[Stand]:
    terminal_s = seconds(scenario.settings.stations.terminal_stand_min)
    last = len(train.calls) - 1
    for index, call in enumerate(train.calls):
        if call.stands:
            since = min(call.arrival, call.departure - terminal_s) if index == 0 else call.arrival
            until = max(call.departure, call.arrival + terminal_s) if index == last else call.departure
            yield Stand(train, index, call.station, since, until)
