"""The path search, the relaxation and insertion, against enumeration and cases worked by hand."""

import json
import random
from dataclasses import replace
from itertools import product

import pytest
from typer.testing import CliRunner

from optimize.budget import Budget
from optimize.pattern import Pattern
from optimize.timetable.lagrangian import place_paths
from railcore.check import check
from railcore.clock import HOUR, MINUTE, format_clock
from railcore.errors import InputError
from railcore.files.writing import save_scenario
from railcore.network import Closure, Section, Station
from railcore.plan import Plan
from railplan._cli import app
from railstudy.insertion import insert
from tests.builders import corridor, train


def busy_line(seed):
    """A-B-C in a 17-minute day, with supplements, one track at B, and some passenger trains."""
    rng = random.Random(seed)
    fixed = []
    for number in range(rng.randint(1, 3)):
        times = [rng.randint(355, 372)]
        for low, high in ((1, 4), (0, 3), (1, 4)):
            times.append(times[-1] + rng.randint(low, high))
        one, two, three, four = (format_clock(time * MINUTE) for time in times)
        start, end = rng.choice(("AC", "AC", "CA"))
        fixed.append(train(f"P{number}", f"{start} {one}, B {two}-{three}, {end} {four}", "passenger"))
    settings = {
        "timetable.first_departure": "06:00",
        "timetable.last_arrival": "06:17",
        "headway.departure_min": 2,
        "headway.arrival_min": rng.choice((1, 3)),
        "headway.track_gap_min": 1,
    }
    sections = [Section("A", "B", 10, 240, 60, 60), Section("B", "C", 10, 300, 60, 0, rng.choice((1, 2)))]
    stations = [Station("A"), Station("B", tracks=1), Station("C")]
    return corridor("ABC", settings, stations=stations, sections=sections, fixed_timetable=fixed)


def every_valid_train(scenario, name):
    pattern = Pattern.through(scenario, "AC")
    for times in product(range(360, 369), range(365, 373), range(365, 373), range(370, 378)):
        if times[1] - times[0] >= 5 and times[1] <= times[2] <= times[3] - 5:
            leaves, arrives, goes_on, ends = (time * MINUTE for time in times)
            candidate = pattern.timed(scenario, name, [(leaves, leaves), (arrives, goes_on), (ends, ends)])
            if check(scenario, Plan("", (candidate,))).valid:
                yield candidate


def minutes(*trains):
    return sum(item.arrival - item.departure for item in trains) / MINUTE


@pytest.mark.parametrize("seed", range(25))
def test_one_path_is_the_quickest_there_is_or_its_blockers_are_all_needed(seed):
    scenario = busy_line(seed)
    found, valid = insert(scenario, None, "AC"), list(every_valid_train(scenario, "F1"))
    if valid:
        assert minutes(found.paths[0]) == min(map(minutes, valid))
        assert all(path in valid for path in found.paths)
        return

    def fits_without(names):
        others = tuple(item for item in scenario.fixed_trains if item.name not in names)
        return any(every_valid_train(replace(scenario, fixed_timetable=others), "F1"))

    assert found.paths == ()
    assert fits_without(found.blocked_by)
    assert not any(fits_without(set(found.blocked_by) - {name}) for name in found.blocked_by)


@pytest.mark.parametrize("seed", range(12))
def test_two_paths_reach_the_optimum_and_the_bound_never_passes_it(seed):
    scenario = busy_line(seed)
    pairs = sorted(
        product(every_valid_train(scenario, "X"), every_valid_train(scenario, "Y")), key=lambda two: minutes(*two)
    )
    best = next((minutes(*two) for two in pairs if check(scenario, Plan("", two)).valid), None)
    outcome, trains = place_paths(scenario, [Pattern.through(scenario, "AC")] * 2, Budget(0.3 if best is None else 2))
    assert check(scenario, Plan("", tuple(trains))).valid
    if best is None:
        assert (len(trains) < 2, outcome.bound) == (True, None)
    else:
        assert (len(trains), outcome.objective) == (2, best)
        assert outcome.bound <= best + 1e-6


def test_the_bound_rises_when_trains_compete_for_one_quick_path():
    """A closure leaves one path of 60 min, at 06:00. The next two must stand at B until it reopens at 09:00."""
    scenario = corridor(
        settings={"timetable.first_departure": "06:00", "timetable.last_arrival": "10:00"},
        closures=[Closure("A", "B", 6 * HOUR + 2400, 10 * HOUR), Closure("B", "C", 7 * HOUR, 9 * HOUR)],
    )
    outcome, _ = place_paths(scenario, [Pattern.through(scenario, "AC")] * 3, Budget(30))
    # They leave at 06:05 and 06:10, and arrive at 09:30 and 09:35.
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", 60 + 205 + 205, 470)


def test_insertion_offers_paths_apart_and_writes_the_one_taken(tmp_path):
    """The passenger train leaves at 08:00, so the first path is at 08:05; the others follow every 10 min."""
    save_scenario(corridor(fixed_timetable=[train("P", "A 08:00, B 08:20, C 08:40", "passenger")]), tmp_path / "line")
    words = ["insert", str(tmp_path / "line"), "--stops", "A,B,C", "--after", "08:00", "--dwell", "15", "--json"]
    result = CliRunner().invoke(app, [*words, "--take", "2", "--out", str(tmp_path / "plan")])
    paths = json.loads(result.stdout)["paths"]
    assert [(path["calls"][0]["departure"], path["minutes"]) for path in paths] == [
        ("08:05", 75),
        ("08:15", 75),
        ("08:25", 75),
    ]
    assert "F1,A,,08:15" in (tmp_path / "plan" / "timetable.csv").read_text()

    result = CliRunner().invoke(app, [*words, "--before", "09:18"])
    assert (result.exit_code, json.loads(result.stdout)["blocked_by"]) == (1, ["P"])
    result = CliRunner().invoke(app, [*words, "--before", "09:00"])
    assert (result.exit_code, "needs 75 min" in json.loads(result.stdout)["reason"]) == (1, True)


def test_several_trains_are_placed_together_and_one_too_many_is_explained(tmp_path):
    """Behind P, at 5 min headways, paths of 75 min leave at 08:05, 08:10 and 08:15; a fourth would arrive at 09:35."""
    save_scenario(corridor(fixed_timetable=[train("P", "A 08:00, B 08:20, C 08:40", "passenger")]), tmp_path / "line")
    words = f"insert {tmp_path}/line --stops A,B,C --after 08:00 --before 09:30 --dwell 15 --json --trains".split()
    result = CliRunner().invoke(app, [*words, "3", "--out", str(tmp_path / "plan")])
    found = json.loads(result.stdout)
    assert [path["calls"][0]["departure"] for path in found["paths"]] == ["08:05", "08:10", "08:15"]
    assert (result.exit_code, found["stages"][0]["status"], found["stages"][0]["objective"]) == (0, "optimal", 225)
    assert "F3,A,,08:15" in (tmp_path / "plan" / "timetable.csv").read_text()

    result = CliRunner().invoke(app, [*words, "4", "--time-limit", "0.3"])
    found = json.loads(result.stdout)
    assert (result.exit_code, len(found["paths"]), bool(found["blocked_by"])) == (1, 3, True)


@pytest.mark.parametrize(
    ("stops", "more", "message"),
    [("AX", {}, "no station 'X'"), ("ACB", {}, "twice"), ("A", {}, "two stops"), ("AC", {"after": "8h"}, "HH:MM")],
)
def test_a_bad_request_is_explained(stops, more, message):
    with pytest.raises(InputError, match=message):
        insert(corridor(), None, stops, **more)
