"""First-in first-out turnarounds: the unit that has waited longest takes the next train."""

from collections.abc import Sequence

from optimize.roster.flow import circulate
from optimize.roster.goals import Best
from optimize.roster.inspections import fewest_inspections
from optimize.roster.problem import Problem
from optimize.roster.writing import Writer
from railcore.plan import Duty
from railcore.scenario import Scenario
from railcore.trains import Train


def fifo_roster(scenario: Scenario, trains: Sequence[Train]) -> tuple[Duty, ...] | None:
    """None where the trains do not balance, or these turnarounds do not keep to the limits on units and depots."""
    problem = Problem(scenario, trains)
    best = Best(problem)
    if (turns := circulate(problem)) is not None:
        best.offer(fewest_inspections(problem, turns))
    return Writer(scenario).duties(problem, best.turns or (), "daily") if best.fits else None
