"""Studies as they are typed and as they are written down."""

import pytest

from railcore.errors import InputError
from railcore.network import Station
from railcore.plan import Plan
from railstudy.stress import ServiceLevel, Study, load_study, named_studies, stress
from railstudy.stress.study import parse_vary
from railstudy.stress.study_file import study_text
from tests.builders import corridor, train
from tests.railstudy.stress.cases import LEAN, NOISY, SCENARIO


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.8:1.6:0.2", (0.8, 1, 1.2, 1.4, 1.6)),
        ("0.1:0.3:0.1", (0.1, 0.2, 0.3)),
        ("1:0.5:0.25", (1, 0.75, 0.5)),
        ("1:2:0.4", (1, 1.4, 1.8)),
        (" 1, 1.0 ,2:3:1", (1, 2, 3)),
        ("１，１.５", (1, 1.5)),
    ],
)
def test_values(text, values):
    assert parse_vary([f"demand={text}"]) == {"demand": values}


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        (["demand"], "not FACTOR=VALUES"),
        (["demand="], "is no number"),
        (["demand=1:2"], "a range needs"),
        (["demand=1:2:0"], "a range needs"),
        (["demand=nan"], "is no number"),
        (["demand=1e999"], "too large"),
        (["demand=0:1:1e-9"], "more than 10,000 values"),
        (["demand=0:1:0.001", "headway=0:1:0.01"], "101,101 points"),
        (["demand=1", "demand=2"], "given twice"),
        (["demand=1", "Demand=2"], "the same as demand"),
        (["demnad=1"], "did you mean 'demand'"),
        (["demand=-1"], "a multiplier from 0 to 100"),
        (["capacity=0"], "a multiplier from 0.001"),
        (["fleet=0.5"], "a whole count"),
        (["demand:Nowhere=1"], "no product or station or pair 'Nowhere'"),
        (["closure:A-C=1"], "no section 'A-C'"),
        (["closure@noon=1"], "'noon' is no time"),
        (["fleet:A=1"], "cannot be narrowed"),
        (["roster.turnaround_min=-5"], "greater than or equal to 0"),
    ],
)
def test_bad_factors_are_refused_before_anything_is_written(typed, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        stress(SCENARIO, Study(parse_vary(typed)), plans=[LEAN], folder=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_service_levels():
    assert ServiceLevel.parse("on_time_share=95%") == ServiceLevel("on_time_share", True, 0.95)
    assert ServiceLevel.parse("Mean-Delay-Min = 10") == ServiceLevel("mean_delay_min", False, 10)
    assert ServiceLevel.parse("tonnes_on_time:fish ≥ 9") == ServiceLevel("tonnes_on_time:fish", True, 9)
    for text in ("punctuality=95", "mean_delay_min=5%", "punctuality", "speed=3", "punctuality:fish=0.5"):
        with pytest.raises(InputError):
            ServiceLevel.parse(text)


def test_a_file_as_a_person_writes_it_and_as_it_is_saved(tmp_path):
    path = tmp_path / "mine.toml"
    text = 'Runs = 5\nservice = "punctuality=80%"\nplans = "theirs"\n[vary]\n"demand:A" = "1:2:0.5"\n'
    path.write_bytes((text + "roster.turnaround_min = [30, 60]\n[set]\ndisturbance.level = 2\n").encode("utf-16"))
    expected = Study(
        {"demand:A": (1, 1.5, 2), "roster.turnaround_min": (30, 60)},
        (ServiceLevel("punctuality", True, 0.8),),
        runs=5,
        plans=("theirs",),
        settings={"disturbance.level": 2},
    )
    assert load_study(path) == expected
    path.write_text(study_text(expected))
    assert load_study(path) == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("run = 5", "did you mean 'runs'"),
        ("runs = 0", "at runs"),
        ("format_version = 2", "upgrade Railplan"),
        ("[vary]\ndemand = 1:2:0.5", "not valid TOML"),
        ("[vary]\ndemand = [true]", "at demand"),
        ("[vary]\ndemnad = [1]", "did you mean 'demand'"),
        ("[set]\nlevel = 1", "did you mean 'disturbance.level'"),
    ],
)
def test_a_bad_file_is_named(text, complaint, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=f"bad.toml.*{complaint}"):
        stress(SCENARIO, load_study(tmp_path / "bad.toml"), plans=[LEAN])


@pytest.mark.parametrize("name", named_studies())
def test_named_studies_fit_any_scenario(name):
    off_network = corridor(stations=[Station("X"), Station("Y")], sections=[])
    trips = Plan("trips", (train("T1", "X 08:00, Y 09:00", length_km=100),))
    for scenario, plan in ((NOISY, LEAN), (off_network, trips)):
        study = load_study(name)
        result = stress(scenario, Study(study.vary, runs=1, tornado=study.tornado), plans=[plan])
        assert len(result.outcomes) == len(study.points) and not result.failures
