"""Speed and memory of the replay in SimPy, on synthetic timetables."""

import time
import tracemalloc
from collections.abc import Callable, Generator
from functools import partial
from itertools import pairwise

import simpy

from benchmarks.common import table
from railcore.cargo import Demand, Load
from railcore.check import check
from railcore.clock import DAY, MINUTE
from railcore.network import Section, Station
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario
from railcore.settings import Settings
from railcore.trains import Call, Train
from railstudy.replay import simulate
from railstudy.runner import Runner

DISPATCHERS = ("planned", "first-come", "passenger-first")
STATIONS = 20
ROUNDS = 5

Case = tuple[Scenario, Plan]


def main_line(trains: int, lines: int = 1) -> Case:
    """Double track, with a stop at every third station. One train in ten is freight, with cargo and a roster."""
    stations, sections, fixed, own, loads, roster = [], [], [], [], [], []
    for line in range(lines):
        names = [f"L{line}S{number}" for number in range(STATIONS)]
        stations += [Station(name, tracks=6) for name in names]
        sections += [Section(*pair, 50, 10 * MINUTE, MINUTE, MINUTE) for pair in pairwise(names)]
        for number in range(trains // 2):
            for way, route in (("down", names), ("up", names[::-1])):
                name, start = f"L{line}-{way}{number}", number * DAY // (trains // 2)
                if number % 10:
                    fixed.append(_train(name, "passenger", route, start, 3))
                    continue
                own.append(train := _train(name, "express", route, start, 3))
                stops = [call.station for call in train.calls if call.stands]
                loads += [
                    Load(train=name, origin=a, destination=b, product="general", tonnes=8) for a, b in pairwise(stops)
                ]
                roster.append(Duty(cycle=f"L{line}-{number}", day=1 if way == "down" else 2, train=name))
    demand = [Demand(origin=row.origin, destination=row.destination, product="general", tonnes=8) for row in loads]
    scenario = Scenario(
        "main line", Settings(), tuple(stations), tuple(sections), demand=tuple(demand), fixed_timetable=tuple(fixed)
    )
    settings = {"headway.departure_min": 3, "headway.arrival_min": 3, "stations.min_dwell_min": 3}
    return scenario.with_settings(settings), Plan("synthetic", tuple(own), loads=tuple(loads), roster=tuple(roster))


def single_line() -> Case:
    """Two tracks at each station, and a train each way every 32 minutes: they cross at every station."""
    names = [f"S{number}" for number in range(STATIONS)]
    sections = tuple(Section(*pair, 15, 10 * MINUTE, MINUTE, MINUTE, tracks=1) for pair in pairwise(names))
    trains = tuple(
        _train(f"{way}{start}", "express", route, start + shift, 1)
        for start in range(0, DAY, 32 * MINUTE)
        for way, route, shift in (("down", names, 0), ("up", names[::-1], 16 * MINUTE))
    )
    scenario = Scenario("single line", Settings(), tuple(Station(name, tracks=2) for name in names), sections)
    return scenario.with_settings({"stations.min_dwell_min": 1}), Plan("synthetic", trains)


def _train(name: str, kind: str, route: list[str], start: int, stop_every: int) -> Train:
    """Each run has a minute in reserve, and each stop lasts three."""
    calls = [Call(route[0], start, start)]
    for place, station in enumerate(route[1:], 1):
        last = place == len(route) - 1
        stops = last or place % stop_every == 0
        arrival = calls[-1].departure + (11 + calls[-1].stands + stops) * MINUTE
        calls.append(Call(station, arrival, arrival + 3 * MINUTE * (stops and not last), "work" if stops else "pass"))
    return Train(name, tuple(calls), kind)


def cpu_s(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def timeout_s() -> float:
    """One bare timeout, among 600 processes."""

    def tick(period: int) -> Generator[simpy.Event, None, None]:
        for _ in range(100):
            yield env.timeout(period)

    env = simpy.Environment()
    for number in range(600):
        env.process(tick(600 + number))
    return cpu_s(env.run) / 60_000


def cost_of_a_call(title: str, case: Case) -> list[str]:
    """A whole disturbed run, with its draws and measures, over the calls that it replays."""
    assert check(*case).valid
    cells = [title]
    for dispatcher in DISPATCHERS:
        runner = Runner(case[0].with_settings({"replay.dispatcher": dispatcher}), [case[1]], 0, False, None)
        calls = len(runner.gauges[0].layout.schedule.visits)
        rounds = [(timeout_s(), cpu_s(partial(runner.run, number)) / calls) for number in range(ROUNDS)]
        timeout, call = (sum(times) / ROUNDS for times in zip(*rounds, strict=True))
        cells.append(f"{call / timeout:.1f} ({call * 1e6:.0f} µs)")
    return cells


def growth(title: str, small: Case, large: Case) -> tuple[str, str]:
    """The whole of `simulate`, set-up and tables included. The small case is repeated so that both last as long."""
    small_s = large_s = 0.0
    for _ in range(3):
        small_s += sum(cpu_s(partial(simulate, *small, runs=3)) for _ in range(10)) / 10
        large_s += cpu_s(partial(simulate, *large, runs=3))
    return title, f"{large_s / small_s:.1f} times as long"


def peak_mb(case: Case, runs: int) -> str:
    tracemalloc.start()
    simulate(*case, runs=runs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.2f} MB"


if __name__ == "__main__":
    print(
        "CPU time on synthetic timetables of 20 stations. A call is one train at one station; its cost includes the "
        "draws and the measures, and is given in bare SimPy timeouts measured in turn with it.\n"
    )
    cases = {"600 trains a day, double track": main_line(600), "90 trains a day, a full single track": single_line()}
    table(("Timeouts a call", *(f"`{name}`" for name in DISPATCHERS)), (cost_of_a_call(*c) for c in cases.items()))
    rows = [
        growth("From 60 to 600 trains on one line", main_line(60), main_line(600)),
        growth("From 600 trains to 6,000 on ten lines", main_line(600), main_line(600, 10)),
        ("Peak memory for 20 trains, at 20 and 200 runs", " and ".join(peak_mb(main_line(20), n) for n in (20, 200))),
    ]
    table(("Growth", "Measured"), rows)
