"""Cargo as the solvers count it: in whole kilograms."""

import math

from railcore.cargo import Flow, Load
from railcore.scenario import Scenario

KG = 1000


def kilograms(tonnes: float) -> int:
    """Rounded down, so that no limit is passed; the small term undoes binary rounding."""
    return math.floor(tonnes * KG + 1e-6)


def offered_kg(scenario: Scenario) -> dict[Flow, int]:
    """The flows whose stations handle cargo and are joined by sections."""
    return {
        flow: kilograms(tonnes)
        for flow, tonnes in scenario.offered.items()
        if kilograms(tonnes) and all(scenario.station[name].cargo for name in flow[:2]) and scenario.route(*flow[:2])
    }


def worth_per_t(scenario: Scenario, flow: Flow) -> float:
    """What carrying a tonne counts for: its margin where the aim is profit, else the same as any other."""
    if scenario.settings.lines.objective == "cost":
        return 1.0
    return scenario.tariff_per_t(flow) - scenario.settings.costs.per_tonne


def load_of(train: str, flow: Flow, kg: int, day: int = 0) -> Load:
    return Load(train=train, origin=flow[0], destination=flow[1], product=flow[2], tonnes=kg / KG, day=day)
