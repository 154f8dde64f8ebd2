"""Mixed trains from the command line."""

import json

from typer.testing import CliRunner

from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import save_scenario
from railplan._cli import app
from tests.builders import REAL_DATA, needs_real_data
from tests.mixed_railways import line


def railplan(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == status, result.output
    return result.stdout


def test_a_plan_is_made_checked_and_kept_in_a_workbook(tmp_path):
    scenario, plan = tmp_path / "line", tmp_path / "line" / "plans" / "joint"
    save_scenario(line(), scenario)
    (stage,) = json.loads(railplan("optimize", scenario, "--method", "l-shaped", "--out", plan, "--json"))["stages"]
    assert (stage["stage"], stage["method"], stage["status"], stage["bound"]) == ("mixed", "l-shaped", "optimal", 7370)
    assert stage["history"][-1][1:] == [7370, 7370]
    assert "seats" in railplan("check", scenario, plan, "--set", "mixed.seats_per_car=5", status=1)
    railplan("export", scenario, "joint", "--format", "xlsx", "--out", tmp_path / "line.xlsx")
    again = load_scenario(tmp_path / "line.xlsx")
    assert (again, load_plan(again, "joint")) == (load_scenario(scenario), load_plan(again, plan))
    assert load_plan(again, "joint").stages == load_plan(again, plan).stages


@needs_real_data
def test_parcels_on_the_real_trains(tmp_path):
    times, stations = (REAL_DATA / "china-2016" / f"wuhan-guangzhou-{name}.csv" for name in ("stop-times", "stations"))
    railplan("import", "stop-times", times, "--stations", stations, "--out", real := tmp_path / "real")
    (real / "demand.csv").write_text("origin,destination,tonnes\n武汉,广州南,1000\n", "utf-8")
    railplan("optimize", real, "--set", "mixed.parcels_on=plan", "--out", tmp_path / "plan")
    scenario = load_scenario(real, {"mixed.parcels_on": "plan"})
    given, plan = load_plan(scenario, "imported"), load_plan(scenario, tmp_path / "plan")
    assert plan.trains == given.trains and len(plan.trains) == 256
    # Each train that stops at both takes its one tonne.
    through = [t.name for t in given.trains if (t.origin, t.destination) == ("武汉", "广州南")]
    assert {row.train: row.tonnes for row in plan.loads} == dict.fromkeys(through, 1)
