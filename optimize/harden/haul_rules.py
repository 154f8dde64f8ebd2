"""The rules of heavy haul as gaps."""

from collections.abc import Iterator, Mapping, Sequence

from optimize.harden.events import Gap, Moment, Path
from optimize.harden.own_rules import Paths, within_hours
from railcore.clock import DAY, seconds
from railcore.haulage import joins, work_s
from railcore.plan import Plan
from railcore.scenario import Scenario


def combination_hours(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    hours = scenario.settings.heavy_haul
    for join in joins(scenario, plan):
        moves = [(paths[unit.name].arrivals[-1], hours.arrivals_from, hours.arrivals_until) for unit in join.units]
        moves.append((paths[join.train.name].departures[0], hours.departures_from, hours.departures_until))
        for moment, first, last in moves:
            if last - first < DAY - 1:
                yield from within_hours(moment, first, last - first)


def wagon_sets(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    """Unloaded, split and loaded again. The queues at the two ends keep their order."""
    if not plan.wagon_sets:
        return
    joined = {row.unit_train: row.combined_train for row in plan.combinations}
    full, units = ([paths[name] for name in dict.fromkeys(names)] for names in (joined.values(), joined))
    unloading = _queues(scenario, full, {row.station: row.capacity_cars for row in scenario.unloading}, loading=False)
    loading = _queues(scenario, units, {row.station: row.capacity_cars for row in scenario.loading}, loading=True)
    for row in plan.wagon_sets:
        loaded, empty, part = paths[joined[row.unit_train]], paths[row.empty_train], paths[row.empty_unit]
        following, split_s = paths[row.next_train], seconds(scenario.settings.heavy_haul.split_min)
        yield Gap(loaded.arrivals[-1], empty.departures[0], scenario.turnaround_s(empty.train.origin), delays=True)
        for arrives, needs_s in unloading.get(loaded.train.name, ()):
            yield Gap(arrives, empty.departures[0], needs_s, delays=True)
        yield Gap(empty.arrivals[-1], part.departures[0], split_s, delays=True)
        turnaround = following.departures[0], scenario.turnaround_s(following.train.origin)
        for leaves, needs_s in (turnaround, *loading.get(row.next_train, ())):
            yield Gap(part.arrivals[-1], leaves.plus(days=row.days_later), needs_s, delays=True)


def _queues(
    scenario: Scenario, paths: Sequence[Path], capacities: Mapping[str, float | None], *, loading: bool
) -> dict[str, list[tuple[Moment, int]]]:
    """For each train: it and those unloaded before it, or loaded after it, each with the work from one to the other."""
    found = {}
    for station, capacity in capacities.items():
        here = [path for path in paths if (path.train.origin if loading else path.train.destination) == station]
        moments = [path.departures[0] if loading else path.arrivals[-1] for path in here]
        order = sorted(range(len(here)), key=lambda place: moments[place].time % DAY)
        for rank, place in enumerate(order):
            total_s, queue = 0, []
            for step in range(len(order)):
                days, at = divmod(rank + (step if loading else -step), len(order))
                other = moments[order[at]]
                total_s += work_s(scenario.cars(here[order[at]].train.type), capacity)
                queue.append((other.plus(days=days + moments[place].time // DAY - other.time // DAY), total_s))
            found[here[place].train.name] = queue
    return found


RULES = (combination_hours, wagon_sets)
