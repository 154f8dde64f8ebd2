"""A small railway for studies. Nothing is random unless a test says so, so every figure can be worked by hand."""

from railcore.plan import Plan
from railstudy.stress import Study, stress
from tests.builders import corridor, cycle, demand, load, train

CALM = {"disturbance.level": 0}
OUT, BACK = train("T1", "A 08:00, B 08:30, C 09:00"), train("T2", "C 12:00, B 12:30, A 13:00")
SCENARIO = corridor(demand=[demand("A", "C", 100)], settings=CALM)
NOISY = SCENARIO.with_settings({"disturbance.level": 1})
LEAN = Plan("lean", (OUT, BACK), loads=(load("T1", "A", "C", 100),), roster=cycle("T1 T2"))
"""Room for 120 t a day."""
AMPLE = Plan(
    "ample",
    (OUT, BACK, train("T3", "A 09:00, B 09:30, C 10:00"), train("T4", "C 15:00, B 15:30, A 16:00")),
    loads=(load("T1", "A", "C", 70), load("T3", "A", "C", 30)),
    roster=cycle("T1 T2") + cycle("T3 T4", "C2"),
)
"""Room for 240 t a day, on two units."""


def means(scenario, plan, factor, value):
    result = stress(scenario, Study({factor: [value]}, runs=1, search=False), plans=[plan])
    (outcome,) = result.outcomes
    assert not outcome.error
    return {key: estimate.mean for key, estimate in outcome.measures.items()}
