"""Small scenarios to fill a dashboard's folder with."""

from dataclasses import replace

from dashboard.app.address import Address
from dashboard.app.view import View
from railcore.cargo import Product
from railcore.files.writing import save_scenario
from railcore.network import Closure
from railcore.plan import Plan
from tests.builders import corridor, cycle, demand, load, train

IMAGE = "<img src=x onerror=alert(1)>"

SMALL = corridor(
    demand=[demand("A", "C", 100), demand("C", "A", 50)],
    fixed_timetable=[train("P1", "A 09:00, B 09:30, C 10:00", "passenger")],
)
# Four trains of 1,000 + 10 × 200 km cost 12,000, where two would carry everything for 6,000.
MINE = Plan(
    "mine",
    (
        train("T1", "A 08:00, B 08:30, C 09:00"),
        train("T2", "C 12:00, B 12:30, A 13:00"),
        train("T3", "A 14:00, B 14:30, C 15:00"),
        train("T4", "C 18:00, B 18:30, A 19:00"),
    ),
    loads=(load("T1", "A", "C", 100), load("T2", "C", "A", 50)),
    roster=cycle("T1 T2 T3 T4*"),
)


def save_small(folder):
    save_scenario(SMALL, folder, [MINE])


def save_marked_up(folder):
    """The small scenario, with markup or Chinese in every name."""
    names = {"A": IMAGE, "B": "哈尔滨西", "C": "<b>%{x}</b>", "T1": "<u>T1</u>"}

    def renamed(row, *fields):
        return replace(row, **{field: names.get(getattr(row, field), getattr(row, field)) for field in fields})

    def moved(old):
        return replace(renamed(old, "name"), calls=tuple(renamed(call, "station") for call in old.calls))

    scenario = corridor(
        [names[name] for name in "ABC"],
        {"title": IMAGE, "description": IMAGE, "costs.currency": IMAGE, "cargo.default_product": IMAGE},
        products=[Product(IMAGE)],
        demand=[demand(IMAGE, names["C"], 200, IMAGE)],
        closures=[Closure(IMAGE, names["B"], 7 * 3600, 9 * 3600)],
    )
    plan = replace(
        MINE,
        trains=tuple(map(moved, MINE.trains)),
        loads=(load(names["T1"], IMAGE, names["C"], 100, IMAGE),),
        roster=tuple(replace(renamed(duty, "train"), cycle=IMAGE) for duty in MINE.roster),
        description=IMAGE,
    )
    save_scenario(scenario, folder, [plan, replace(plan, name="other", trains=plan.trains[:2], roster=plan.roster[:2])])


def view_of(workspace, address):
    return View(workspace, Address.parse(address))
