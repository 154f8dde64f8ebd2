"""The pieces of work of a study. Each carries all its inputs and returns plain data, so it can run anywhere."""

import platform
import threading
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from typing import Any, ClassVar, Protocol

from railcore.check import check
from railcore.errors import NoPlanError, RailplanError
from railcore.measures import measure
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.engine import Engine
from railstudy.stress.measures import ON_PAPER, SHARES
from railstudy.stress.strain import Strains, strains_of
from sim.model import Model

BATCH_RUNS = 25
"""A replay's runs are cut into tasks of this many, whatever runs them, so that saved tasks always fit."""
_SURPLUS = ("demand", "passenger demand", "passenger spread")


class Stopped(Exception):
    """The stop event was set."""


@dataclass(frozen=True, slots=True)
class Failure:
    message: str
    lasting: bool
    """True where the input is the reason, so that trying again would change nothing."""


@dataclass(frozen=True, slots=True)
class Answer:
    value: Any
    """What the task returned, or a Failure."""
    cpu_s: float = 0


class Task(Protocol):
    threads: ClassVar[int]

    def run(self, stop: threading.Event) -> Any: ...


@cache
def versions() -> dict[str, str]:
    """Of the packages that a result depends on."""
    return {name: version(name) for name in ("railplan", "simpy", "numpy", "ortools")}


def versions_in_full() -> dict[str, str]:
    return versions() | {"python": platform.python_version()}


def attempt(task: Task, stop: threading.Event | None = None) -> Answer:
    """Whatever goes wrong in a task is its own failure, and not the study's."""
    started = time.process_time()
    try:
        value = task.run(stop or threading.Event())
    except RailplanError as error:
        value = Failure(str(error), lasting=True)
    except Exception as error:
        value = Failure(f"{type(error).__name__}: {error}", lasting=False)
    return Answer(value, time.process_time() - started)


@dataclass(frozen=True)
class ReplayTask:
    threads: ClassVar[int] = 1

    scenario: Scenario
    usual: Scenario
    """The scenario without the stress, whose rules the timetables were made for."""
    plan: Plan
    seed: int
    runs: range

    def run(self, stop: threading.Event) -> dict[str, Any]:
        """Each measure run by run. The first batch also says what the plan is on paper, and what it loses to."""
        model = Model(self.scenario, self.plan, usual=self.usual)
        engine, first, fast_runs = Engine(model, self.seed), self.runs.start == 0, 0
        measures: dict[str, list[float]] = defaultdict(list)
        strains: Strains = defaultdict(float)
        # Only SimPy gives the detail that the first batch needs.
        for number, figures in zip(
            self.runs, [None] * len(self.runs) if first else engine.fast(self.runs), strict=True
        ):
            if stop.is_set():
                raise Stopped
            fast_runs += figures is not None
            if figures is None:
                outcome, figures = engine.outcome(number)
                for cause, amount in strains_of(outcome) if first else ():
                    strains[cause] += amount / len(self.runs)
            for key, value in _with_shares(figures.measures).items():
                measures[key].append(value)
        return {
            "measures": dict(measures),
            "paper": self._on_paper() if first else {},
            "strains": [[*key, round(amount, 6)] for key, amount in strains.items() if amount],
            "notes": list(model.layout.notes) if first else [],
            "fast_runs": fast_runs,
        }

    def _on_paper(self) -> dict[str, float]:
        measures = measure(self.scenario, self.plan)
        found = {key: value for key in ON_PAPER if (value := getattr(measures, key)) is not None}
        # Less demand than a plan has room for is no fault of the plan's.
        broken = [item for item in check(self.scenario, self.plan).violations if item.rule not in _SURPLUS]
        return found | {"broken_rules": len(broken)}


@dataclass(frozen=True)
class PlanTask:
    """Makes a plan for a scenario: with the optimizer, or in the place of a `manual` one as its planner would."""

    threads: ClassVar[int] = 2

    scenario: Scenario
    time_limit: float
    manual: Plan | None = None
    timetable: Plan | None = None
    """The trains to put parcels on."""

    def run(self, stop: threading.Event) -> Plan:
        # OR-Tools takes a second to import, which processes that only replay are spared.
        from railstudy.planning import optimize, plan_mixed

        if self.scenario.settings.mixed.parcels_on:
            method = "manual" if self.manual else "auto"
            plan = plan_mixed(self.scenario, self.timetable, method=method, time_limit=self.time_limit, stop=stop)
        elif self.manual is None:
            plan = optimize(self.scenario, time_limit=self.time_limit, stop=stop)
        else:
            plan = self._by_hand(self.manual, stop)
        if stop.is_set():
            raise Stopped
        return plan

    def _by_hand(self, standing: Plan, stop: threading.Event) -> Plan:
        """A planner keeps the timetable and reloads it, unless it breaks rules or a rule of thumb does better."""
        from railstudy.planning import complete, optimize

        scenario = self.scenario
        kept = complete(scenario, replace(standing, loads=None, seats=None, unserved=(), stages=()))
        options = [kept] if check(scenario, kept).valid else []
        try:
            options.append(optimize(scenario, method="manual", time_limit=self.time_limit, stop=stop))
        except NoPlanError:
            if not options:
                raise
        return max(options, key=lambda plan: merit(scenario, plan))


def merit(scenario: Scenario, plan: Plan) -> tuple[float, float]:
    """On paper, by the scenario's objective. More is better."""
    figures = measure(scenario, plan)
    if figures.weighted_cost is not None:
        return 0, -figures.weighted_cost
    if scenario.settings.lines.objective == "profit":
        return 0, figures.profit or 0
    return round(figures.tonnes_served, 2), -figures.operating_cost


def _with_shares(measures: dict[str, float]) -> dict[str, float]:
    """Where nothing is offered, there is no share."""
    shares = {
        share + product: round(measures[tonnes + product] / offered, 9)
        for key, offered in measures.items()
        if key.startswith("tonnes_offered") and offered
        for product in [key.removeprefix("tonnes_offered")]
        for share, tonnes in SHARES.items()
        if tonnes + product in measures
    }
    return measures | shares
