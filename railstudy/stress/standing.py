"""The plans as they stand. Whatever takes a solver is done once and saved, so a resumed study has the same plans."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from railcore.errors import InputError, Problem
from railcore.files.layout import is_plan_name
from railcore.files.plan_reader import load_plan, plan_names
from railcore.plan import Plan
from railcore.progress import Progress
from railcore.scenario import Scenario
from railstudy.stress.evaluator import planning_job
from railstudy.stress.store import Store, key_of, plan_key, scenario_key
from railstudy.stress.study import Study
from railstudy.stress.tasks import Answer, Stopped

OPTIMIZED, MANUAL = "optimized", "manual"


def standing_plans(
    scenario: Scenario, study: Study, given: Sequence[Plan], store: Store, progress: Progress, stop: threading.Event
) -> tuple[Plan, ...]:
    maker = _Maker(scenario, study.time_limit, store, progress, stop)
    names = () if given else study.plans or ((MANUAL, OPTIMIZED) if scenario.has_demand else (MANUAL,))
    # A mistyped name is found before any solver starts.
    read = {name: maker.read(name, named=bool(study.plans)) for name in names}
    try:
        plans = [maker.completed(plan) for plan in given]
        for name, plan in read.items():
            plans.append(maker.completed(plan) if plan else maker.manual() if name == MANUAL else maker.optimized())
    except Stopped:
        return ()
    fix = "give a plan with a timetable; `railplan optimize` makes one"
    if untimed := [Problem(plan.name, "a line plan has no times to replay", fix) for plan in plans if plan.lines]:
        raise InputError(*untimed)
    return tuple(_named_apart(plans))


class _Maker:
    def __init__(
        self, scenario: Scenario, time_limit: float, store: Store, progress: Progress, stop: threading.Event
    ) -> None:
        self._scenario, self._time_limit, self._store = scenario, time_limit, store
        self._progress, self._stop = progress, stop

    def read(self, name: str, *, named: bool) -> Plan | None:
        """None for a plan that is to be made. A plan of the scenario's that is `named` wins over making one."""
        own = plan_names(self._scenario)
        if name not in (MANUAL, OPTIMIZED) or (named and name in own):
            return load_plan(self._scenario, name)
        if not self._scenario.has_demand and (name == OPTIMIZED or not (own or self._scenario.settings.manual.plan)):
            fix = "name a plan after the scenario, or add demand to plan for"
            raise InputError(Problem(self._scenario.name, "there is no plan to stress", fix))
        return None

    def optimized(self) -> Plan:
        def make() -> Plan:
            from railstudy.planning import optimize

            return optimize(self._scenario, time_limit=self._time_limit, progress=self._progress, stop=self._stop)

        key = planning_job(self._scenario, self._time_limit, None, {})[0]
        if self._scenario.settings.mixed.parcels_on:
            key = key_of(key, self._sources())
        return replace(self._once(key, OPTIMIZED, make), name=OPTIMIZED)

    def manual(self) -> Plan:
        scenario = self._scenario

        def make() -> Plan:
            from railstudy.run import manual_plan

            return manual_plan(scenario, time_limit=self._time_limit, stop=self._stop)

        key = key_of(MANUAL, scenario_key(scenario, for_planning=True), self._sources())
        if scenario.mixed_trains:
            key = key_of(key, float(self._time_limit))
        return replace(self._once(key, MANUAL, make), name=MANUAL)

    def _sources(self) -> list[object]:
        """Every plan that could be the scenario's manual one."""
        scenario = self._scenario
        sources: list[object] = []
        for name in [scenario.settings.manual.plan] if scenario.settings.manual.plan else plan_names(scenario):
            with suppress(InputError):
                plan = load_plan(scenario, name)
                sources.append((name, plan_key(plan), plan.origin, plan.description))
        return sources

    def completed(self, plan: Plan) -> Plan:
        """With the times, loads and roster that it leaves out."""

        def make() -> Plan:
            from railstudy.planning import complete

            return complete(self._scenario, plan, with_times=True)

        scenario = self._scenario
        if scenario.traffic == "mixed" and plan.loads is not None and (plan.seats or not scenario.passengers):
            return plan
        lacks_wagons = scenario.settings.heavy_haul.empty_returns and not plan.wagon_sets
        if not (plan.lines or lacks_wagons) and (
            not (scenario.offered or scenario.mixed_trains) or None not in (plan.loads, plan.roster)
        ):
            return plan
        key = key_of("complete", scenario_key(self._scenario, for_planning=True), plan_key(plan))
        whole = self._once(key, plan.name, make)
        return replace(whole, name=plan.name, origin=plan.origin, description=plan.description)

    def _once(self, key: str, name: str, make: Callable[[], Plan]) -> Plan:
        if saved := self._store.plan(key, self._scenario):
            return saved
        started, step = time.process_time(), f"Preparing plan {name}"
        self._progress(step, 0, 1)
        plan = make()
        self._progress(step, 1, 1)
        # A search that was cut short is not the plan that was asked for.
        if self._stop.is_set():
            raise Stopped
        self._store.save(key, {"plan": name}, Answer(plan, time.process_time() - started))
        return self._store.plan(key, self._scenario) or plan


def _named_apart(plans: Sequence[Plan]) -> list[Plan]:
    """Each gets a folder of its name, so the second of one name becomes 'NAME (2)'."""
    named: dict[str, Plan] = {}
    for plan in plans:
        name = stem = plan.name if is_plan_name(plan.name) else "plan"
        number = 1
        while name.casefold() in named:
            number += 1
            name = f"{stem} ({number})"
        named[name.casefold()] = replace(plan, name=name)
    return list(named.values())
