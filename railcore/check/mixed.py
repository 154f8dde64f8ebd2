"""Rules on mixed trains: their windows and stops, their cars and seats, and the tracks that they take."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from railcore.check.violation import Violation, section_name
from railcore.clock import DAY, format_clock, format_duration, seconds
from railcore.files.layout import split_stops
from railcore.mixed import THROUGH_TRACK, MixedTrain, Pair
from railcore.mixed_measures import seats_of
from railcore.occupation import Stand, stands
from railcore.plan import Plan
from railcore.scenario import PASSENGER, Scenario
from railcore.services import Service
from railcore.trains import Train


def mixed_trains(scenario: Scenario, plan: Plan, everything: Sequence[Service]) -> Iterator[Violation]:
    for row in scenario.mixed_trains:
        yield from runs_as_listed(row, plan)
        if train := plan.train.get(row.name):
            yield from departure_window(row, train)
            yield from required_stops(scenario, row, train)
            yield from longest_run(scenario, train)
            yield from longest_dwell(scenario, train)
    for service in everything:
        yield from composition(scenario, service)
        yield from seats(scenario, service)
    yield from passenger_demand(scenario, plan)
    yield from through_track(scenario, plan)
    yield from one_train_a_track(scenario, plan)


def runs_as_listed(row: MixedTrain, plan: Plan) -> Iterator[Violation]:
    train, kind = plan.train.get(row.name), row.type or PASSENGER
    if train is None or (train.origin, train.destination, train.type) != (row.origin, row.destination, kind):
        message = f"{row.name} must run from {row.origin} to {row.destination}, with the type {kind}"
        yield Violation("mixed train", message, (row.name,), row.origin)


def departure_window(row: MixedTrain, train: Train) -> Iterator[Violation]:
    if (outside := max(row.earliest - train.departure, train.departure - row.latest)) > 0:
        window = f"{format_clock(row.earliest)}–{format_clock(row.latest)}"
        message = f"{train.name} leaves {format_duration(outside)} outside its window {window}"
        yield Violation("departure window", message, (train.name,), train.origin, train.departure, outside, "s")


def required_stops(scenario: Scenario, row: MixedTrain, train: Train) -> Iterator[Violation]:
    worked = {call.station for call in train.calls if call.stop == "work"}
    for stop in split_stops(row.stops, scenario.station):
        if stop and stop not in worked:
            yield Violation("required stop", f"{train.name} must stop here for passengers", (train.name,), stop)


def longest_run(scenario: Scenario, train: Train) -> Iterator[Violation]:
    for here, there in pairwise(train.calls):
        if (leg := (here.station, there.station)) in scenario.section:
            reserve = round(scenario.settings.mixed.max_reserve * scenario.running_time(*leg, train.type).run_s)
            most = scenario.run_s(*leg, train.type, starts=here.stands, stops=there.stands) + reserve
            if (run := there.arrival - here.departure) > most:
                message = f"{train.name} is given {format_duration(run)} and may take {format_duration(most)}"
                place = section_name(*leg)
                yield Violation("longest run", message, (train.name,), place, here.departure, run - most, "s")


def longest_dwell(scenario: Scenario, train: Train) -> Iterator[Violation]:
    for call in train.calls[1:-1]:
        most = max(seconds(scenario.settings.mixed.max_dwell_min), scenario.min_dwell_s(call.station))
        if (dwell := call.departure - call.arrival) > most:
            message = f"{train.name} stands for {format_duration(dwell)} and may for {format_duration(most)}"
            yield Violation("longest dwell", message, (train.name,), call.station, call.arrival, dwell - most, "s")


def composition(scenario: Scenario, service: Service) -> Iterator[Violation]:
    if not (own := service.composition):
        return
    rules, names = scenario.settings.mixed, (service.name,)
    listed = [row.cars for row in scenario.mixed_trains if row.name == service.name and row.cars]
    if own.cars not in (lengths := listed or list(rules.lengths)):
        message = f"{service.name} has {own.cars} cars and must have {' or '.join(map(str, lengths))}"
        yield Violation("composition", message, names, service.route[0])
    if (over := own.freight_cars - service.units * rules.max_freight_cars) > 0:
        message = f"{service.name} has {own.freight_cars} freight cars; the limit is {own.freight_cars - over}"
        yield Violation("composition", message, names, service.route[0], None, over, "cars")


def seats(scenario: Scenario, service: Service) -> Iterator[Violation]:
    """Passengers both board and alight at working stops, and each has a seat."""
    names, room = (service.name,), seats_of(scenario, service)
    for row in service.seats:
        if row.passengers and service.ride(row.origin, row.destination) is None:
            message = f"{service.name} does not stop at both ends, in that order, for {row.passengers:,} passengers"
            place = section_name(row.origin, row.destination)
            yield Violation("working stop", message, names, place, None, row.passengers, "passengers")
    for leg, seated in enumerate(service.seated()):
        if seated > room:
            message = f"{service.name} carries {seated:,} passengers and has {room:,} seats"
            place = section_name(*service.route[leg : leg + 2])
            time = service.train.calls[leg].departure if service.train else None
            yield Violation("seats", message, names, place, time, seated - room, "passengers")


def passenger_demand(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    wanted = {(row.origin, row.destination): row for row in scenario.passengers}
    by_pair: dict[Pair, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for row in plan.seats or ():
        by_pair[row.origin, row.destination][row.train] += row.passengers
    for pair, by_train in by_pair.items():
        place, demand, seated = section_name(*pair), wanted.get(pair), sum(by_train.values())
        if (over := seated - (demand.passengers if demand else 0)) > 0:
            message = f"{seated:,} passengers have seats and {seated - over:,} travel"
            yield Violation("passenger demand", message, tuple(by_train), place, None, over, "passengers")
        elif demand:
            for name, count in by_train.items():
                if (over := count - demand.most_on_one_train) > 0:
                    message = (
                        f"{name} takes {count:,} passengers; spread over {demand.min_trains} trains, "
                        f"its share is {count - over:,}"
                    )
                    yield Violation("passenger spread", message, (name,), place, None, over, "passengers")


def through_track(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    """A passing train takes the through track, and no standing train does."""
    for row in plan.tracks:
        calls = plan.train[row.train].calls if row.train in plan.train else ()
        call, names = next((call for call in calls if call.station == row.station), None), (row.train,)
        tracks = scenario.station[row.station].tracks
        if call is None:
            yield Violation("track assignment", f"{row.train} has a track where it does not run", names, row.station)
        elif call.stands == (row.track == THROUGH_TRACK):
            does = (
                "stands on the through track" if call.stands else f"passes on track {row.track}, not the through track"
            )
            yield Violation("through track", f"{row.train} {does}", names, row.station, call.arrival)
        elif tracks is not None and row.track > tracks:
            message = f"{row.train} is given track {row.track}; the last is {tracks}"
            yield Violation("track assignment", message, names, row.station, call.arrival)


def one_train_a_track(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    gap_s = seconds(scenario.settings.headway.track_gap_min)
    track_of = {(row.train, row.station): row.track for row in plan.tracks}
    users: dict[tuple[str, int], list[Stand]] = defaultdict(list)
    for train in plan.trains if plan.tracks else ():
        for stand in stands(scenario, train):
            if track := track_of.get((train.name, stand.station)):
                users[stand.station, track].append(stand)
    for (station, track), found in users.items():
        for pair in combinations(found, 2):
            for first, second in (pair, pair[::-1]):
                early = max(first.until - first.since + gap_s, 1) - (second.since - first.since) % DAY
                if early > 0:
                    names = first.train.name, second.train.name
                    message = f"{names[1]} takes track {track} {format_duration(early)} before {names[0]} has freed it"
                    yield Violation("track assignment", message, names, station, second.since, early, "s")
                    break
