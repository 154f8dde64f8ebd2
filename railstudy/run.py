"""The main job: optimize, and set the result beside the manual plan."""

import threading
from dataclasses import replace
from pathlib import Path

from optimize.roster.planner import mended
from railcore.errors import InputError, Problem
from railcore.files.layout import PLANS_FOLDER
from railcore.files.writing import plan_files, within
from railcore.measures import passenger_trains
from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario
from railstudy.compare import compare
from railstudy.comparison import Comparison
from railstudy.planning import TIME_LIMIT_S, complete, given_plan, optimize, plan_mixed, roster
from railstudy.summary import SUMMARY_FILE, json_text

REPORT_FILE = "report.html"
RUN_ENTRIES = (f"{PLANS_FOLDER}/manual", f"{PLANS_FOLDER}/optimized", SUMMARY_FILE, REPORT_FILE)


def manual_plan(
    scenario: Scenario,
    name: str | Path | None = None,
    *,
    time_limit: float = TIME_LIMIT_S,
    progress: Progress = silent,
    stop: threading.Event | None = None,
) -> Plan:
    """The plan to beat, completed: the one named, else the scenario's own, else a rule-of-thumb plan.

    The time limit is for mixed trains, whose passenger timetable is a search of its own.
    """
    if scenario.traffic == "mixed":
        parcels_on = scenario.settings.mixed.parcels_on
        # The scenario's own plans are not those of its fixed trains.
        given = None if parcels_on == "fixed" and not name else given_plan(scenario, name)
        if given and (given.loads or parcels_on != "plan"):
            return replace(complete(scenario, given), name="manual")
        return plan_mixed(scenario, given, method="manual", time_limit=time_limit, progress=progress, stop=stop)
    if not (given := given_plan(scenario, name)):
        return optimize(scenario, method="manual")
    if scenario.traffic == "express" and (count := passenger_trains(scenario, given)):
        message = f"{count:,} of its trains carry passengers, and a freight plan would do away with them"
        fix = (
            "to load the cargo on them, add --set mixed.parcels_on=plan; to run freight trains among them, "
            "import them with --fixed"
        )
        raise InputError(Problem(f"Plan {given.name}", message, fix))
    if scenario.has_demand:
        return replace(complete(scenario, given, with_times=True), name="manual")
    if given.roster is None:
        return roster(scenario, given, method="manual")
    return replace(mended(scenario, given), name="manual")


def run(
    scenario: Scenario,
    *,
    manual: str | Path | None = None,
    method: str = "auto",
    time_limit: float = TIME_LIMIT_S,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = 1,
    progress: Progress = silent,
    stop: threading.Event | None = None,
) -> Comparison:
    """Its plans are `manual`, the baseline, and `optimized`."""
    step = "Preparing the manual plan"
    progress(step, 0, 1)
    baseline = manual_plan(scenario, manual, time_limit=time_limit, progress=progress, stop=stop)
    progress(step, 1, 1)
    if scenario.traffic == "mixed":
        given = given_plan(scenario, manual) if scenario.settings.mixed.parcels_on == "plan" else baseline
        best = plan_mixed(scenario, given, method=method, time_limit=time_limit, progress=progress, stop=stop)
    elif scenario.has_demand:
        best = optimize(scenario, method=method, time_limit=time_limit, progress=progress, stop=stop)
    else:
        # Starting from the manual roster, the optimizer never returns a worse one.
        best = roster(scenario, baseline, method=method, time_limit=time_limit, progress=progress, stop=stop)
        best = replace(best, description="A roster for the trains of the manual plan.")
    plans = baseline, replace(best, name="optimized")
    return compare(scenario, plans, runs=runs, seed=seed, workers=workers, progress=progress)


def run_files(comparison: Comparison, report: str) -> dict[str, str]:
    """Contents by path within the run's folder."""
    files = {SUMMARY_FILE: json_text(comparison.summary()), REPORT_FILE: report}
    for item in comparison.plans:
        files |= within(f"{PLANS_FOLDER}/{item.name}", plan_files(item.plan))
    return files
