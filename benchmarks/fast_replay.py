"""The fast path against SimPy on a synthetic 600-train day, both through `simulate` and in CPU time."""

import time
from dataclasses import replace
from statistics import mean

from benchmarks.common import table
from benchmarks.replay import Case, main_line
from railstudy.replay import Replay, simulate

RUNS = 1000
SIMPY_RUNS = 60
ROUNDS = 5


def timed(case: Case, runs: int, engine: str) -> tuple[Replay, float]:
    scenario = case[0].with_settings({"replay.dispatcher": "planned", "replay.engine": engine})
    began = time.process_time()
    replay = simulate(scenario, case[1], runs=runs)
    return replay, time.process_time() - began


def with_tracks(tracks: int | None) -> Case:
    scenario, plan = main_line(600)
    return replace(scenario, stations=tuple(replace(item, tracks=tracks) for item in scenario.stations)), plan


def row(tracks: int | None) -> tuple[object, ...]:
    """The two engines take turns, so that a busy machine slows both alike."""
    case, runs = with_tracks(tracks), RUNS if tracks is None else SIMPY_RUNS
    auto_s, simpy_s = [], []
    for _ in range(ROUNDS if tracks is None else 1):
        auto, seconds = timed(case, runs, "auto")
        auto_s.append(seconds)
        (simpy, seconds), (_, first_s) = timed(case, SIMPY_RUNS, "simpy"), timed(case, 1, "simpy")
        simpy_s.append(first_s + (seconds - first_s) * (runs - 1) / (SIMPY_RUNS - 1))
    same = agree(auto if runs == SIMPY_RUNS else timed(case, SIMPY_RUNS, "auto")[0], simpy)
    times = f"{mean(simpy_s):.1f}", f"{mean(auto_s):.2f}", f"{mean(simpy_s) / mean(auto_s):.1f}"
    return tracks or "no limit", f"{runs:,}", f"{auto.fast_runs:,}", *times, "yes" if same else "no"


def agree(one: Replay, other: Replay) -> bool:
    measures = all(abs(one.measures[key].mean - value.mean) < 1e-6 for key, value in other.measures.items())
    return measures and set(one.causes) == set(other.causes) and one.station_hours == other.station_hours


if __name__ == "__main__":
    print(
        "A synthetic day of 600 trains on 20 stations of double track, with cargo and a roster, under the planned "
        "order and the default disturbances. Times are the CPU time of one whole `simulate` on one core: set-up, "
        "draws, measures, and the runs that `auto` leaves to SimPy. Those are the first, and any in which a train may "
        "wait for a station track, so scarce tracks take the gain away. The first row is the mean of "
        f"{ROUNDS} rounds, in each of which SimPy made {SIMPY_RUNS} runs, scaled to {RUNS:,} with its set-up counted "
        f"once. Figures are compared on {SIMPY_RUNS} runs.\n"
    )
    header = "Tracks a station", "Runs", "On the fast path", "`simpy` (s)", "`auto` (s)", "Times as fast"
    table((*header, "Same figures"), map(row, (None, 12, 6)))
