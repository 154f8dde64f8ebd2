"""What one request looks at: the scenario and plans that its address names, and what is worked out from them."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar, cast

from dashboard.app.address import Address
from dashboard.app.catalog import Catalog, Entry, PlanEntry
from dashboard.app.jobs import Job
from dashboard.app.workspace import Workspace, digest
from dashboard.figures.look import DARK, LIGHT, Look
from dashboard.figures.routes import Route, routes
from railcore.check import CheckResult, check
from railcore.errors import InputError, Problem
from railcore.files.plan_reader import load_plan
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import DayType
from railstudy.compare import compare
from railstudy.comparison import Comparison
from railstudy.planning import complete
from railstudy.replay import Replay, simulate

Result = TypeVar("Result")

NO_PLAN = "none"
MOST_RUNS = 2000

# Someone who leafs through many plans must not start a replay of each at once.
_REPLAYING = threading.Semaphore(2)


class View:
    """With a `patience_s`, what takes longer than that raises Pending."""

    def __init__(
        self, workspace: Workspace, address: Address, *, dark: bool = False, patience_s: float | None = None
    ) -> None:
        self.workspace, self.address = workspace, address
        self._theme, self._patience_s = DARK if dark else LIGHT, patience_s

    @cached_property
    def catalog(self) -> Catalog:
        return self.workspace.catalog()

    @cached_property
    def entry(self) -> Entry:
        """Without a choice, the scenario that was run last."""
        entries = self.catalog.entries.values()
        latest = max(entries, key=lambda item: (item.runs[0].written if item.runs else 0, not item.bundled))
        return self.catalog.entry(self.address.get("scenario") or latest.key)

    @cached_property
    def _loaded(self) -> tuple[Scenario, str]:
        return self.workspace.scenario(self.entry)

    @property
    def scenario(self) -> Scenario:
        return self._loaded[0]

    # Plans

    @cached_property
    def offered(self) -> list[PlanEntry]:
        return self.entry.plans

    @cached_property
    def chosen(self) -> list[PlanEntry]:
        """The baseline, if there is one, and the plan."""
        by_key = {item.key: item for item in self.offered}
        baseline, plan = self.address.get("baseline"), self.address.get("plan")
        for key in {baseline, plan} - {"", NO_PLAN, *by_key}:
            raise InputError(Problem(key, "this scenario has no such plan", "choose one from the list"))
        others = [key for key in list(by_key)[:2] if key != baseline]
        plan = plan if plan in by_key else next(reversed(others), baseline)
        baseline = baseline or next((key for key in by_key if key != plan), NO_PLAN)
        return [by_key[key] for key in dict.fromkeys((baseline, plan)) if key in by_key]

    @property
    def link(self) -> Address:
        """The address with its scenario and plans spelled out, so that a later run does not change what it shows."""
        keys = [None, None] if not self.chosen else [NO_PLAN, *(item.key for item in self.chosen)]
        return self.address.changed(scenario=self.entry.key, baseline=keys[-2], plan=keys[-1])

    @cached_property
    def look(self) -> Look:
        """A plan keeps its colour whatever it is compared with, as long as there are colours enough."""
        look = Look(tuple(item.name for item in self.offered), self._theme)
        names = tuple(item.name for item in self.chosen)
        return look if len({look.colour(name) for name in names}) == len(names) else Look(names, self._theme)

    def content_key(self, item: PlanEntry) -> tuple[str, ...]:
        return self._loaded[1], item.name, digest(item.path)

    def as_given(self, item: PlanEntry) -> Plan:
        scenario = self.scenario
        return self.workspace.inputs.get(
            ("given", self.content_key(item)), lambda _: replace(load_plan(scenario, item.path), name=item.name)
        )

    @cached_property
    def plans(self) -> list[Plan]:
        """With the loads and rosters that they leave out, as on the command line."""
        return [self._completed(item) for item in self.chosen]

    def _completed(self, item: PlanEntry) -> Plan:
        scenario, given = self.scenario, self.as_given(item)
        key, title = ("complete", self.content_key(item)), f"Fitting loads and a roster to plan {item.name}"
        return self.workspace.inputs.get(key, lambda _: complete(scenario, given), title, self._patience_s)

    @cached_property
    def _keys(self) -> dict[str, tuple[str, ...]]:
        return {item.name: self.content_key(item) for item in self.chosen}

    def check(self, plan: Plan) -> CheckResult:
        scenario = self.scenario
        return self.workspace.inputs.get(
            ("check", self._keys.get(plan.name, self._loaded[1])), lambda _: check(scenario, plan)
        )

    # Days and routes

    @property
    def days_differ(self) -> bool:
        plans = [self.as_given(item) for item in self.chosen]
        return any(len(plan.day_types) > 1 for plan in plans) or any(
            train.days != "daily" for train in self.scenario.fixed_trains
        )

    @cached_property
    def day(self) -> DayType:
        usual = self.scenario.settings.replay.day_type
        return cast(DayType, self.address.one_of("day", (usual, "weekday", "weekend")))

    @cached_property
    def routes(self) -> list[Route]:
        scenario, plans = self.scenario, [self.as_given(item) for item in self.chosen]
        key = ("routes", self._loaded[1], *self._keys.values())
        return self.workspace.inputs.get(key, lambda _: routes(scenario, plans))

    @property
    def route(self) -> Route | None:
        return self.routes[self.address.whole("route", 0, 0, len(self.routes) - 1)] if self.routes else None

    # Replays

    @cached_property
    def _usual(self) -> tuple[int, int]:
        """The seed and runs of the run that the plans are from, so that the figures are those of its report."""
        run = self.chosen[-1].run if self.chosen else None
        return (run.inputs["seed"], run.inputs["runs"]) if run else (0, 0)

    @property
    def seed(self) -> int:
        return self.address.whole("seed", self._usual[0], 0, 10**9)

    @property
    def runs(self) -> int | None:
        return self.address.whole("runs", self._usual[1], 0, MOST_RUNS) or None

    def comparison(self, known: Comparison | None = None) -> Comparison:
        """A `known` one is taken as it is, and remembered."""
        scenario, plans, runs, seed = self._replayed_scenario, self.plans, self.runs, self.seed
        return self._replay(
            ("comparison", *self._keys.values(), runs),
            f"Replaying {' and '.join(self._keys)} under random delays",
            lambda job: known or compare(scenario, plans, runs=runs, seed=seed, progress=job.report),
        )

    def one_day(self, plan: Plan) -> Replay:
        """The first run of the comparison."""
        scenario, seed = self._replayed_scenario, self.seed
        return self._replay(
            ("day", self._keys.get(plan.name, self._loaded[1])),
            f"Simulating a day of plan {plan.name}",
            lambda job: simulate(scenario, plan, runs=1, seed=seed, progress=job.report),
        )

    @property
    def _replayed_scenario(self) -> Scenario:
        usual = self.day == self.scenario.settings.replay.day_type
        return self.scenario if usual else self.scenario.with_settings({"replay.day_type": self.day})

    def _replay(self, key: Hashable, title: str, work: Callable[[Job[Any]], Result]) -> Result:
        def in_turn(job: Job[Any]) -> Result:
            with _REPLAYING:
                return work(job)

        return self.workspace.replays.get((key, self.seed, self.day), in_turn, title, self._patience_s)
