"""Copies a scenario as it was written, comments and extra columns included."""

from collections.abc import Sequence
from pathlib import Path

from railcore.files import layout
from railcore.files.atomic import write_folder
from railcore.files.folder import Folder, entries
from railcore.files.limits import read_bytes
from railcore.files.plan_reader import load_plan, plan_names, plans_in_folder
from railcore.files.writing import SCENARIO_ENTRIES, scenario_files
from railcore.scenario import Scenario


def copy_scenario(scenario: Scenario, folder: Path, *, settings_changed: bool, force: bool) -> list[str]:
    """Returns the paths written, relative to `folder`."""
    files = files_as_written(scenario)
    if settings_changed:
        files[layout.SCENARIO_FILE] = settings_text(scenario)
    write_scenario_files(folder, files, force=force)
    return list(files)


def files_as_written(scenario: Scenario) -> dict[str, str | bytes]:
    """A scenario's files and plans by relative path. A workbook becomes the files of a folder."""
    assert scenario.path is not None
    if not scenario.path.is_dir():
        return dict(scenario_files(scenario, [load_plan(scenario, name) for name in plan_names(scenario)]))
    source = Folder(scenario.path)
    paths = {path.name: path for table in layout.SCENARIO_TABLES for path in source.files_of(table.name)}
    for plan in plans_in_folder(scenario.path)[0].values():
        for path in entries(plan) if plan.is_dir() else [plan]:
            if path.is_file():
                paths[f"{layout.PLANS_FOLDER}/{path.relative_to(plan.parent).as_posix()}"] = path
    paths = {layout.SCENARIO_FILE: Path(source.header_name(layout.SCENARIO_FILE))} | paths
    return {name: read_bytes(path) for name, path in paths.items()}


def settings_text(scenario: Scenario) -> str:
    """scenario.toml written afresh, still naming the encoding of the tables beside it."""
    text = scenario_files(Scenario("", scenario.settings, ()))[layout.SCENARIO_FILE]
    if scenario.path and scenario.path.is_dir():
        source = Folder(scenario.path)
        source.header(layout.SCENARIO_FILE, [])
        if source.encoding:
            return f'encoding = "{source.encoding}"\n{text}'
    return text


def write_scenario_files(
    folder: Path, files: dict[str, str | bytes], stale: Sequence[str] = (), *, force: bool
) -> None:
    """Tables of an earlier scenario go, however they were named, and so does all that is `stale`; other plans stay."""
    present = Folder(folder).files_of if folder.is_dir() else lambda table: []
    earlier = [path.name for table in layout.SCENARIO_TABLES for path in present(table.name)]
    new = ["/".join(name.split("/")[:2]) for name in files]
    write_folder(folder, files, list(dict.fromkeys([*SCENARIO_ENTRIES, *earlier, *stale, *new])), force=force)
