"""What a plan costs and achieves on paper, computed from its tables alone."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from railcore import haulage, mixed_measures
from railcore.cargo import TONNE_TOLERANCE, Flow, Unserved
from railcore.clock import DAY, MINUTE, seconds
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service, mean_ride_min, services


@dataclass(frozen=True, slots=True)
class ProductMeasures:
    tonnes_offered: float
    tonnes_served: float
    tonnes_on_time: float | None


@dataclass(frozen=True, slots=True)
class Measures:
    """Figures for one day (a weekday, where days differ). None: the plan or scenario does not say."""

    trains: int
    """Without the empty runs."""
    empty_runs: int
    train_km: float
    empty_km: float
    working_stops: int
    train_minutes: float | None
    cost_trains: float
    cost_km: float
    cost_stops: float
    cost_empty_runs: float
    operating_cost: float
    """The four items above."""
    cost_handling: float
    revenue: float | None
    profit: float | None
    tonnes_offered: float
    tonnes_served: float
    tonnes_on_time: float | None
    tonnes_unserved: float
    load_factor: float | None
    """Tonne-km over the capacity-km of all trains, empty runs included."""
    transit_min: float | None
    """From departure to arrival, for the mean tonne."""
    units: int | None
    """On the kind of day that needs most."""
    inspections: int | None
    by_product: Mapping[str, ProductMeasures]
    weekday_units: int | None = None
    """This and what follows are for a roster whose weekend differs from its weekday."""
    weekend_units: int | None = None
    weekend_inspections: int | None = None
    weekday_connections: int | None = None
    """From a train to its unit's next, past any empty runs, where both run at the weekend too."""
    kept_connections: int | None = None
    """Those of them that the weekend roster keeps."""
    friday_night: Mapping[str, int] | None = None
    """By station, how many more units start the weekend there than a weekday leaves; fewer if negative."""
    combined_trains: int | None = None
    """This and what follows are for heavy haul."""
    unit_trains: int | None = None
    cars: int | None = None
    """Loaded cars that reach the unloading stations; whole trains bring a few more than the demand."""
    car_hours: float | None = None
    """That loaded cars stand at the combination station."""
    short_wait_share: float | None = None
    """Of the unit trains, those that wait under `heavy_haul.short_wait_min` beyond their combination time."""
    combination_tracks: int | None = None
    """The most that are in use at once."""
    wagon_sets: int | None = None
    weighted_cost: float | None = None
    """Operating cost, travel time and whatever is left behind, in money. This and what follows are for mixed trains."""
    passengers_served: int | None = None
    passengers_unserved: int | None = None
    seat_use: float | None = None
    """Passenger-km over seat-km. The use of the holds is `load_factor`."""
    journey_min: float | None = None
    """From departure to arrival, for the mean passenger."""
    coupled_trains: int | None = None
    """Trains of more than one unit."""
    freight_cars: int | None = None


def measure(scenario: Scenario, plan: Plan) -> Measures:
    day = plan.on(plan.day_types[0])
    everything = services(scenario, day)
    loaded = [service for service in everything if not service.empty]
    empty = [service for service in everything if service.empty]
    costs = _costs(scenario, loaded, empty)
    served = _served(scenario, everything)
    by_product = _by_product(scenario, everything, served, timed=not plan.lines)
    tonnes_served = _total(list(served.values()))
    cost_handling = round(tonnes_served * scenario.settings.costs.per_tonne, 2)
    revenue = round(sum(t * scenario.tariff_per_t(flow) for flow, t in served.items()), 2)
    capacity_km = sum(item.count * item.capacity_t * item.length_km for item in everything)
    measures = Measures(
        trains=sum(service.count for service in loaded),
        empty_runs=len(empty),
        train_km=_total([service.count * service.length_km for service in everything]),
        empty_km=_total([service.length_km for service in empty]),
        working_stops=sum(service.count * service.intermediate_stops for service in loaded),
        train_minutes=None if plan.lines else sum(train.arrival - train.departure for train in day.trains) / MINUTE,
        cost_trains=costs[0],
        cost_km=costs[1],
        cost_stops=costs[2],
        cost_empty_runs=costs[3],
        operating_cost=round(sum(costs), 2),
        cost_handling=cost_handling,
        revenue=revenue if scenario.has_tariff else None,
        profit=round(revenue - cost_handling - sum(costs), 2) if scenario.has_tariff else None,
        tonnes_offered=_total(list(scenario.offered.values())),
        tonnes_served=tonnes_served,
        tonnes_on_time=None if plan.lines else _total([item.tonnes_on_time or 0 for item in by_product.values()]),
        tonnes_unserved=_total([row.tonnes for row in _left(scenario, plan, served)]),
        load_factor=sum(item.tonne_km() for item in everything) / capacity_km if capacity_km and day.loads else None,
        transit_min=_transit_min(everything),
        units=None if plan.roster is None else max(fleet(plan.on(day_type)) for day_type in plan.day_types),
        inspections=None if day.roster is None else sum(duty.inspected_after for duty in day.roster),
        by_product=by_product,
    )
    if scenario.traffic == "mixed":
        measures = _with_mixed_trains(measures, scenario, day, everything)
    if scenario.traffic == "heavy haul":
        measures = _with_heavy_haul(measures, scenario, day)
    return _with_weekend(measures, plan) if plan.roster and plan.day_types != ("daily",) else measures


def fleet(plan: Plan) -> int:
    """The total length in days of the cycles of a plan for one kind of day."""
    return sum(max(duty.day for duty in duties) for duties in plan.cycles.values())


def passenger_trains(scenario: Scenario, plan: Plan) -> int:
    return sum(scenario.train_type[train.type].passenger and not train.empty for train in plan.trains)


def unserved(scenario: Scenario, plan: Plan) -> list[Unserved]:
    """Demand less loads, flow by flow, with the plan's reason where it gives one."""
    if scenario.traffic == "heavy haul":
        return _cars_short(scenario, plan.on(plan.day_types[0]))
    return _left(scenario, plan, _served(scenario, services(scenario, plan.on(plan.day_types[0]))))


def _with_mixed_trains(measures: Measures, scenario: Scenario, plan: Plan, everything: Sequence[Service]) -> Measures:
    rules, left = scenario.settings.mixed, sum(mixed_measures.passengers_left(scenario, everything).values())
    cost = (
        measures.operating_cost
        + rules.cost_per_minute * (measures.train_minutes or 0)
        + rules.cost_per_unserved_t * measures.tonnes_unserved
        + rules.cost_per_unserved_passenger * left
    )
    measures = replace(
        measures,
        weighted_cost=None if rules.parcels_on else round(cost, 2),
        coupled_trains=sum(service.units > 1 for service in everything),
        freight_cars=sum(row.freight_cars for row in plan.compositions),
    )
    if plan.seats is None:
        return measures
    return replace(
        measures,
        passengers_served=sum(row.passengers for row in scenario.passengers) - left,
        passengers_unserved=left,
        seat_use=mixed_measures.seat_use(scenario, everything),
        journey_min=mixed_measures.journey_min(everything),
    )


def _with_heavy_haul(measures: Measures, scenario: Scenario, plan: Plan) -> Measures:
    settings = scenario.settings.heavy_haul
    units, combined = haulage.loaded(scenario, plan)
    offered = _total([row.demand_cars * settings.tonnes_per_car for row in scenario.unloading])
    left = _total([row.tonnes for row in _cars_short(scenario, plan)])
    waits = [join.wait_s(unit) for join in haulage.joins(scenario, plan) for unit in join.units]
    return replace(
        measures,
        cost_handling=round((offered - left) * scenario.settings.costs.per_tonne, 2),
        tonnes_offered=offered,
        tonnes_served=round(offered - left, 6),
        tonnes_on_time=None,
        tonnes_unserved=left,
        combined_trains=sum(service.count for service in combined),
        unit_trains=sum(service.count for service in units),
        cars=haulage.cars_at(scenario, combined, -1).total(),
        car_hours=round(haulage.car_hours(scenario, plan), 2) if waits else None,
        short_wait_share=sum(s < seconds(settings.short_wait_min) for s in waits) / len(waits) if waits else None,
        combination_tracks=max(taken for _, taken in haulage.tracks_in_use(scenario, plan)) if waits else None,
        wagon_sets=sum(row.days_later for row in plan.wagon_sets) if plan.wagon_sets else None,
    )


def _cars_short(scenario: Scenario, plan: Plan) -> list[Unserved]:
    settings, reasons = scenario.settings, {row.destination: row.reason for row in plan.unserved}
    brought = haulage.cars_at(scenario, haulage.loaded(scenario, plan)[1], -1)
    return [
        Unserved(
            origin=settings.heavy_haul.combination_station,
            destination=row.station,
            product=settings.cargo.default_product,
            tonnes=left,
            reason=reasons.get(row.station) or "the plan sends too few cars",
        )
        for row in scenario.unloading
        if (left := round((row.demand_cars - brought[row.station]) * settings.heavy_haul.tonnes_per_car, 6)) > 0
    ]


def _with_weekend(measures: Measures, plan: Plan) -> Measures:
    weekday, weekend = plan.on("weekday"), plan.on("weekend")
    usual = {pair for pair in _connections(weekday) if all(name in weekend.train for name in pair)}
    more = _morning_places(weekend)
    more.subtract(_morning_places(weekday))
    return replace(
        measures,
        weekday_units=fleet(weekday),
        weekend_units=fleet(weekend),
        weekend_inspections=sum(duty.inspected_after for duty in weekend.roster or ()),
        weekday_connections=len(usual),
        kept_connections=len(usual & _connections(weekend)),
        friday_night={name: count for name, count in sorted(more.items(), key=lambda i: (-i[1], i[0])) if count},
    )


def _connections(plan: Plan) -> set[tuple[str, str]]:
    found: set[tuple[str, str]] = set()
    for duties in plan.cycles.values():
        names = [duty.train for duty in duties if duty.train in plan.train and not plan.train[duty.train].empty]
        found.update(pairwise(names + names[:1]))
    return found


def _morning_places(plan: Plan) -> Counter[str]:
    """Where each unit begins its day: at the origin of its next train."""
    places: Counter[str] = Counter()
    for duties in plan.cycles.values():
        day = 0
        for duty in duties:
            if duty.day > day and duty.train in plan.train:
                places[plan.train[duty.train].origin] += duty.day - day
                day = duty.day
    return places


def _left(scenario: Scenario, plan: Plan, served: Mapping[Flow, float]) -> list[Unserved]:
    reasons = {row.flow: row.reason for row in plan.unserved}
    default = "the plan gives no loads" if plan.loads is None else "the plan does not load it"
    return [
        Unserved(origin=flow[0], destination=flow[1], product=flow[2], tonnes=left, reason=reasons.get(flow) or default)
        for flow, offered in scenario.offered.items()
        if (left := round(offered - served.get(flow, 0), 6)) >= TONNE_TOLERANCE
    ]


def _total(values: Sequence[float]) -> float:
    return round(float(sum(values)), 6)


def _costs(scenario: Scenario, loaded: Sequence[Service], empty: Sequence[Service]) -> list[float]:
    """For trains, km, stops and empty runs."""
    items = [0.0] * 4
    for service in loaded:
        rates = scenario.rates(service.type)
        items[0] += service.count * service.units * rates.per_train
        items[1] += service.count * service.units * rates.per_km * service.length_km
        items[2] += service.count * rates.per_stop * service.intermediate_stops
    for service in empty:
        items[3] += scenario.settings.costs.per_empty_run + scenario.rates(service.type).per_km * service.length_km
    return [round(item, 2) for item in items]


def _served(scenario: Scenario, everything: Sequence[Service]) -> dict[Flow, float]:
    """Loads that cannot ride, or that pass the demand, earn no credit."""
    loaded: dict[Flow, float] = defaultdict(float)
    for service in everything:
        for load, _, _ in service.rides():
            loaded[load.flow] += load.tonnes
    return {flow: min(tonnes, scenario.offered.get(flow, 0)) for flow, tonnes in loaded.items()}


def _by_product(
    scenario: Scenario, everything: Sequence[Service], served: Mapping[Flow, float], *, timed: bool
) -> dict[str, ProductMeasures]:
    on_time: dict[Flow, float] = defaultdict(float)
    for service in everything:
        for load, _, alight in service.rides():
            deadline = scenario.product[load.product].deadline
            if service.train and (deadline is None or service.train.calls[alight].arrival + load.day * DAY <= deadline):
                on_time[load.flow] += load.tonnes
    found = {}
    for product in scenario.product:
        if flows := [flow for flow in scenario.offered if flow[2] == product]:
            found[product] = ProductMeasures(
                _total([scenario.offered[flow] for flow in flows]),
                _total([served.get(flow, 0) for flow in flows]),
                _total([min(on_time[flow], scenario.offered[flow]) for flow in flows]) if timed else None,
            )
    return found


def _transit_min(everything: Sequence[Service]) -> float | None:
    return mean_ride_min(everything, lambda service: ((load.tonnes, on, off) for load, on, off in service.rides()))
