"""Copies a scenario as it was written, comments and extra columns included."""

from pathlib import Path

from railcore.files import layout
from railcore.files.atomic import write_folder
from railcore.files.plan_reader import plan_names
from railcore.files.writing import PLAN_ENTRIES, SCENARIO_ENTRIES, scenario_files
from railcore.scenario import Scenario


def copy_scenario(scenario: Scenario, folder: Path, *, settings_changed: bool, force: bool) -> list[str]:
    """Returns the paths written, relative to `folder`."""
    assert scenario.path is not None
    plans = [f"{layout.PLANS_FOLDER}/{name}" for name in plan_names(scenario)]
    names = [*SCENARIO_ENTRIES, *(f"{plan}/{entry}" for plan in plans for entry in PLAN_ENTRIES)]
    files: dict[str, str | bytes] = {
        name: (scenario.path / name).read_bytes() for name in names if (scenario.path / name).is_file()
    }
    if settings_changed:
        files[layout.SCENARIO_FILE] = scenario_files(scenario)[layout.SCENARIO_FILE]
    write_folder(folder, files, [*SCENARIO_ENTRIES, *plans], force=force)
    return list(files)
