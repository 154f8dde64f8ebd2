"""The rules and disturbances of a replay, in sentences."""

from collections.abc import Iterator

from railcore.clock import format_clock
from railcore.replay_settings import Delay, DisturbanceSettings, ReplaySettings
from railcore.scenario import Scenario
from sim.dispatch import Dispatcher

_DISPATCHERS = {
    "passenger-first": "Freight trains give way to passenger trains; trains of one kind go as they come.",
    "first-come": "Trains enter a section in the order in which they are ready.",
    "planned": "Trains keep their planned order, however late.",
}
_HANDLING = {
    "hold": "A train waits until its cargo is loaded.",
    "leave": "A train leaves on time, without the cargo that is not yet loaded.",
}


def assumptions(scenario: Scenario, dispatcher: Dispatcher | None = None) -> tuple[str, ...]:
    settings, heavy = scenario.settings, scenario.traffic == "heavy haul"
    return (
        *_rules(settings.replay, dispatcher, _haul(scenario) if heavy else _cargo(settings.replay)),
        *(_mixed(scenario) if scenario.traffic == "mixed" else ()),
        *_random(settings.disturbance, demand=not heavy),
        *_scripted(settings.disturbance),
        "Signal blocks, routes through stations and train dynamics are not modelled.",
    )


def _rules(settings: ReplaySettings, dispatcher: Dispatcher | None, cargo: Iterator[str]) -> Iterator[str]:
    yield f"Each run measures {_days(settings.days)} after {_days(settings.warm_up_days)} of warm-up."
    yield f"The dispatcher is {type(dispatcher).__name__}." if dispatcher else _DISPATCHERS[settings.dispatcher]
    yield from cargo
    yield (
        f"A freight train is punctual up to {settings.freight_punctual_min:g} min late at its terminus, "
        f"a passenger train up to {settings.passenger_punctual_min:g} min."
    )


def _cargo(settings: ReplaySettings) -> Iterator[str]:
    yield _HANDLING[settings.long_handling]
    if settings.cargo_spread_min:
        yield f"A day's cargo becomes ready over {settings.cargo_spread_min:g} min."


def _mixed(scenario: Scenario) -> Iterator[str]:
    yield "A mixed train takes cargo that is not booked on it only where that fits its stops, and any free track."
    if scenario.passengers:
        yield "The same passengers travel every day. Each is as late as the train is where they alight."


def _haul(scenario: Scenario) -> Iterator[str]:
    settings = scenario.settings.heavy_haul
    hub, tracks = settings.combination_station, scenario.station[settings.combination_station].tracks
    yield "Each loading and unloading station works on one train at a time, at the pace of its daily capacity."
    yield (
        "A combined train waits for its last unit train. "
        f"A unit waits briefly if it stands under {settings.short_wait_min:g} min beyond its combination time."
    )
    if tracks is None:
        yield f"{hub} has a track for every train."
    else:
        yield f"Combined trains take the tracks of {hub} in their planned order; units queue clear of the line."
    yield "Wagons are loaded again only when back." if settings.empty_returns else "Empty wagons are always at hand."


def _random(settings: DisturbanceSettings, *, demand: bool) -> Iterator[str]:
    if not settings.level:
        yield "There are no random disturbances."
        return
    defaults = DisturbanceSettings()
    kinds = (
        ("Freight", "entry", "running", "handling"),
        ("Passenger", "passenger_entry", "passenger_running", "passenger_dwell"),
    )
    for trains, *keys in kinds:
        parts = [
            _delay(getattr(settings, key), what, settings.level)
            for key, what in zip(keys, ("at the origin", "in each 100 km", "at each working stop"), strict=True)
        ]
        assumed = all(getattr(settings, key) == getattr(defaults, key) for key in keys)
        yield f"{trains} trains are delayed {'; '.join(parts)}. {_source(assumed)}"
    if not demand:
        return
    yield (
        f"Each flow's tonnes vary from day to day by {settings.demand_cv * settings.level:.0%} (standard deviation). "
        f"{_source(settings.demand_cv == defaults.demand_cv)}"
    )


def _source(assumed: bool) -> str:
    return "Assumed, not measured." if assumed else "As set for this scenario."


def _delay(delay: Delay, where: str, level: float) -> str:
    mean = delay.mean_min
    if delay.distribution == "empirical":
        mean = sum(size * weight for size, weight in delay.table) / sum(weight for _, weight in delay.table)
    size = f"{round(mean * level, 2):g} min on average ({delay.distribution})"
    return f"{where} with a chance of {100 * delay.probability:g}%, by {size}"


def _scripted(settings: DisturbanceSettings) -> Iterator[str]:
    for blockage in settings.blockages:
        section = ("–" if blockage.both_ways else " → ").join(blockage.section)
        yield f"{section} is blocked {format_clock(blockage.start)}–{format_clock(blockage.end)} on day {blockage.day}."
    for limit in settings.speed_limits:
        where = "–".join(limit.section) if limit.section else "Every section"
        yield f"{where} is limited to {limit.speed_kmh:g} km/h, {format_clock(limit.start)}–{format_clock(limit.end)}."
    for failure in settings.unit_failures:
        first = f"the first train to leave {failure.station or 'its origin'} from {format_clock(failure.after)} on"
        yield f"The unit of {failure.train or first} fails on day {failure.day}, for {failure.repair_min:g} min."


def _days(count: int) -> str:
    return f"{count} day{'' if count == 1 else 's'}"
