"""The real lines of 2016 as scenarios, with their passenger trains fixed."""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.common import data_folder
from railcore.exchange.importing import import_stop_times
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import save_scenario
from railcore.scenario import Scenario

HARBIN_DALIAN = {
    "哈尔滨西": "Harbin",
    "长春西": "Changchun",
    "沈阳": "Shenyang",
    "鞍山西": "Anshan",
    "营口东": "Yingkou",
    "大连北": "Dalian",
}
BEIJING_SHANGHAI = ("北京南", "天津南", "济南西", "徐州东", "南京南", "上海虹桥")


def harbin_dalian() -> Scenario:
    """The bundled scenario, with the real stations and passenger trains in place of its synthetic ones."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "real")
        save_scenario(replace(load_scenario("harbin-dalian"), fixed_timetable=(), running_times=()), folder)
        return replace(_imported("harbin-dalian", into=folder, renames=HARBIN_DALIAN), path=None)


def beijing_shanghai() -> Scenario:
    settings = {
        "train.speed_kmh": 300,
        "headway.departure_min": 3,
        "headway.arrival_min": 3,
        "stations.min_dwell_min": 10,
        "timetable.first_departure": "06:00",
        "timetable.last_arrival": "24:00",
    }
    return _imported("beijing-shanghai", overrides=settings)


def _imported(line: str, **options: object) -> Scenario:
    times, stations = (data_folder() / "china-2016" / f"{line}-{name}.csv" for name in ("stop-times", "stations"))
    return import_stop_times(times, stations=stations, fixed=True, **options).scenario
