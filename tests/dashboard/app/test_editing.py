"""Drafts of a timetable and of the demand; and the stories told of trains."""

from dataclasses import replace

import pytest

from dashboard.app import editing
from dashboard.app.chains import chain_of_causes
from dashboard.app.changes import Change, changes
from railcore.errors import InputError
from railcore.plan import Line, Plan
from railstudy.replay_result import DelayRow, EventRow
from tests.builders import corridor, load, train
from tests.dashboard.app.folders import MINE, SMALL


def applied(*steps):
    draft, name = {}, "T1"
    for what, form in steps:
        draft, name = editing.after(SMALL, MINE, draft, what, name, form)
    return editing.edited(SMALL, MINE, draft), draft


def test_cells_read_back_as_the_train_they_show():
    night = train("N", "A 23:30, B 24:00-24:10:30 wait, C 25:00", days="weekend", empty=True)
    assert editing.train_from(SMALL, "N", editing.cells_of(night), night) == night


def test_a_blank_passing_time_is_worked_out():
    rows = editing.cells_of(train("T", "A 08:00, B 08:30, C 09:20"))
    rows[1] |= {"arrival": None, "departure": ""}
    assert editing.train_from(SMALL, "T", rows, None) == train("T", "A 08:00, B 08:40, C 09:20")


def test_trains_are_moved_copied_added_and_removed():
    new = {"origin": "C", "destination": "A", "departure": "23:30"}
    plan, _ = applied(("copy", {"shift": 30}), ("earlier", {"shift": 9 * 60}), ("add", new))
    assert plan.trains[4:] == (train("T1 (2)", "A 23:30, B 24:00, C 24:30"), train("N1", "C 23:30, B 24:00, A 24:30"))
    plan, _ = applied(("remove", {}))
    assert [row.train for row in (*plan.loads, *plan.roster)] == ["T2", "T2", "T3", "T4"]
    assert applied(("later", {"shift": 5}), ("earlier", {"shift": 5}))[1] == {}
    assert applied(("add", new), ("remove", {}))[1] == {}


def test_bad_demand_is_named_by_row_and_column():
    rows = [{"origin": "A", "destination": "A", "tonnes": 5}, {"origin": "A", "destination": "C", "tonnes": "-1"}]
    with pytest.raises(InputError) as caught:
        editing.with_demand(SMALL, rows)
    assert [(item.row, item.column) for item in caught.value.problems] == [(1, "destination"), (2, "tonnes")]


def test_trains_are_paired_by_name_and_then_by_time_round_the_clock():
    old = Plan(
        "old",
        (train("T1", "A 08:00, B 08:30, C 09:00"), train("T2", "C 23:50, B 24:20"), train("T3", "C 12:00, B 12:30")),
        loads=(),
    )
    new = Plan(
        "new",
        (
            train("T1", "A 09:05, B 09:35-09:45, C 10:15"),
            train("F1", "C 00:10, B 00:40"),
            train("T3", "B 08:00, A 08:30"),
        ),
        loads=(load("T1", "A", "B", 12),),
    )
    assert changes(corridor(), old, new) == [
        Change("changed", "T2, 23:50", "F1, 00:10", "C → B", "leaves 20 min later"),
        Change("added", "", "T3, 08:00", "B → A", "non-stop"),
        Change(
            "changed",
            "T1, 08:00",
            "T1, 09:05",
            "A → C",
            "leaves 1 h 5 min later; takes 10 min longer; also stops at B; carries 12.0 t more",
        ),
        Change("dropped", "T3, 12:00", "", "C → B", "non-stop"),
    ]
    lines = Plan("lines", lines=(Line("L", ("A", "C"), 3, "express"),))
    assert [item[:3] for item in changes(SMALL, replace(MINE, loads=None), lines)] == [
        ("changed", "2 a day", "3 a day"),
        ("dropped", "2 a day", ""),
    ]


def test_a_chain_follows_only_what_the_other_train_had_lost_by_then():
    def ran(name, *times):
        return [
            EventRow(name, station, time, time, time, time, "pass", False, 1)
            for station, time in zip("ABC", times, strict=True)
        ]

    def lost(name, place, cause, by=""):
        return DelayRow(name, place, "knock-on" if by else "primary", cause, by, 60, 60, 1)

    events = [*ran("P", 100, 200, 300), *ran("F", 150, 350, 450), *ran("Night", 80_000, 81_000, 82_000)]
    delays = [lost("P", "A", "entry"), lost("P", "B → C", "running"), lost("Night", "A", "entry")]
    delays += [lost("F", "A", "late unit", "Night"), lost("F", "A → B", "headway", "P")]
    unit, headway = chain_of_causes(events, delays, "F")
    assert unit.behind is None
    assert [link.loss.cause for link in headway.behind] == ["entry"]
