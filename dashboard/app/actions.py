"""The long jobs that a button starts. Each saves what the command line would, and also when it is stopped."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dashboard.app import questions
from dashboard.app.address import Address
from dashboard.app.catalog import SOURCE_FILE
from dashboard.app.jobs import Job
from dashboard.app.pages import combination, hardening
from dashboard.app.view import View
from dashboard.app.workspace import RUNS, SCENARIOS, STUDIES, Workspace
from dashboard.hardening_report import render_hardening
from dashboard.report import render_report
from dashboard.study_report import render_study
from railcore.errors import InputError, Problem, RailplanError
from railcore.files.layout import PLANS_FOLDER, is_plan_name
from railcore.files.plan_reader import plans_in_folder
from railcore.files.vocabulary import Names
from railcore.files.writing import scenario_files
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.settings import Source
from railstudy import run as main_job
from railstudy.harden.job import harden as harden_plan
from railstudy.harden.result import hardening_files
from railstudy.planning import TIME_LIMIT_S, optimize
from railstudy.stress import Study, save_study, scenario_at, stress
from railstudy.stress.factors import check_values
from railstudy.summary import FORMAT_VERSION, json_text

_MADE_AGAIN = "re-optimized"


def run(view: View) -> Job[Address]:
    workspace, entry, scenario, manual = view.workspace, view.entry, view.scenario, _plan_to_beat(view)
    method = combination.method(view)

    def work(job: Job[Any]) -> Address:
        asked: dict[str, Any] = {"manual": manual, "method": method, "time_limit": _time_limit(view), "workers": None}
        found = main_job.run(scenario, **asked, progress=job.report, stop=job.stop)
        job.report("Writing the report", 1, 1)
        files = main_job.run_files(found, render_report(found)) | _source(view)
        workspace.write(folder := workspace.new_folder(RUNS, entry.name), files)
        keys = [f"{workspace.key_of(folder)}/{item.name}" for item in found.plans]
        result = Address("compare", {"scenario": entry.key, "baseline": keys[0], "plan": keys[-1]})
        View(workspace, result).comparison(known=found)
        return result

    return workspace.jobs.start(f"Optimizing {entry.title}", entry.key, work)


def harden(view: View) -> Job[Address]:
    workspace, entry, budget, manual = view.workspace, view.entry, hardening.budget(view), _plan_to_beat(view)

    def work(job: Job[Any]) -> Address:
        asked: dict[str, Any] = {"budget": budget, "manual": manual, "time_limit": _time_limit(view), "workers": None}
        found = harden_plan(view.scenario, view.plans[-1], progress=job.report, stop=job.stop, **asked)
        job.report("Writing the report", 1, 1)
        files = hardening_files(found, render_hardening(found)) | _source(view)
        workspace.write(folder := workspace.new_folder(RUNS, f"{entry.name}-hardened"), files)
        key = workspace.key_of(folder)
        return Address("hardening", {"scenario": entry.key, "baseline": f"{key}/original", "plan": f"{key}/hardened"})

    return workspace.jobs.start(f"Hardening plan {view.chosen[-1].name}", entry.key, work)


def reoptimize(view: View) -> Job[Address]:
    """The case becomes a scenario of its own, so that every page can show it."""
    workspace, values, given = view.workspace, questions.case(view), [view.as_given(item) for item in view.chosen]
    check_values(view.scenario, {name: [value] for name, value in values.items()})
    case = questions.case_text(view.scenario, values)

    def work(job: Job[Any]) -> Address:
        changed = scenario_at(view.scenario, values, view.plans[-1])
        best = optimize(changed, time_limit=_time_limit(view), progress=job.report, stop=job.stop)
        standing = [plan for plan in given if plan.name != _MADE_AGAIN]
        if changed.demand != view.scenario.demand or "capacity" in values:
            standing = [without_loads(plan) for plan in standing]
        changed = derived(changed, f"{view.scenario.title}, {case}", "What-if case", case)
        key = save_scenario(workspace, changed, f"{view.entry.name}-case", [*standing, replace(best, name=_MADE_AGAIN)])
        baseline = _folder_name(standing[-1]) if standing else None
        return Address("compare", {"scenario": key, "plan": _MADE_AGAIN}).changed(baseline=baseline)

    return workspace.jobs.start(f"Optimizing for {case}", view.entry.key, work)


def _studying(ask: Callable[[View], tuple[str, Study]]) -> Callable[[View], Job[Address]]:
    def start(view: View) -> Job[Address]:
        workspace, (name, study) = view.workspace, ask(view)
        runs = view.address.whole("repeats", questions.USUAL_RUNS, 1, questions.MOST_RUNS)
        study = replace(study, runs=runs, seed=view.seed, time_limit=_time_limit(view), plans=())
        check_values(view.scenario, study.vary)

        def work(job: Job[Any]) -> Address:
            folder = workspace.new_folder(STUDIES, f"{view.entry.name}-{name}")
            workers = None if len(study.points) > 1 else 1
            found = stress(
                view.scenario,
                study,
                plans=view.plans,
                folder=folder,
                workers=workers,
                progress=job.report,
                stop=job.stop,
            )
            if not found.plans:
                raise RailplanError("It was stopped before anything was replayed.")
            job.report("Writing the report", 1, 1)
            workspace.write(folder, _source(view))
            save_study(found, folder, render_study(found))
            return view.link.changed(study=workspace.key_of(folder), job=None)

        return workspace.jobs.start(f"Studying: {study.title}", view.entry.key, work)

    return start


ACTIONS: dict[str, Callable[[View], Job[Address]]] = {
    "run": run,
    "harden": harden,
    "reoptimize": reoptimize,
    "case": _studying(questions.case_study),
    "sweep": _studying(questions.sweep_study),
    "named": _studying(questions.named_study),
}


def without_loads(plan: Plan) -> Plan:
    """For other cargo. The best loads for its trains are fitted when it is opened."""
    return replace(plan, loads=None, unserved=(), stages=())


def derived(scenario: Scenario, title: str, what: str, note: str) -> Scenario:
    """With a title of its own, and the change among its sources."""
    sources = [
        item.model_dump() for item in (*scenario.settings.sources, Source(input=what, label="assumed", note=note))
    ]
    return scenario.with_settings({"title": title, "sources": sources})


def save_scenario(workspace: Workspace, scenario: Scenario, wish: str, plans: Sequence[Plan]) -> str:
    """Returns its key."""
    named = [replace(plan, name=_folder_name(plan)) for plan in plans]
    if scenario.settings.manual.plan not in ("", *(plan.name for plan in named)):
        scenario = scenario.with_settings({"manual.plan": ""})
    workspace.write(folder := workspace.new_folder(SCENARIOS, wish), scenario_files(scenario, named))
    return workspace.key_of(folder)


def _folder_name(plan: Plan) -> str:
    return plan.name if is_plan_name(plan.name) else "".join(c if c.isalnum() else "-" for c in plan.name)[-80:]


def _plan_to_beat(view: View) -> Path | None:
    """Always a path that the catalog has found: the setting could name any file."""
    if chosen := [item for item in view.offered if item.key == view.address.get("beat")]:
        return chosen[0].path
    own, name = plans_in_folder(view.entry.path)[0], view.scenario.settings.manual.plan
    if name and not Names(own).find(name):
        fix = f"put it under the scenario's {PLANS_FOLDER}/, or choose a plan to beat"
        raise InputError(Problem("manual.plan", f"the scenario has no plan '{name}'", fix))
    return own.get(Names(own).find(name or "published") or min(own, default=""))


def _time_limit(view: View) -> float:
    return view.address.number("limit", TIME_LIMIT_S, 1, 86_400)


def _source(view: View) -> dict[str, str]:
    return {SOURCE_FILE: json_text({"format_version": FORMAT_VERSION, "scenario": view.entry.key})}
