"""Railplan: optimize, check, replay and compare railway freight plans.

The names in `__all__` are the public API. The packages beside this one are its internals.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railplan._api import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "Capacity",
    "CheckResult",
    "Comparison",
    "Dispatcher",
    "Hardening",
    "InputError",
    "Insertion",
    "Measures",
    "Meeting",
    "NoPlanError",
    "Plan",
    "RailplanError",
    "Replay",
    "Scenario",
    "StudyResult",
    "capacity",
    "check",
    "compare",
    "export",
    "harden",
    "import_gtfs",
    "import_qetrc",
    "import_stop_times",
    "import_trips",
    "insert",
    "load_plan",
    "load_scenario",
    "measure",
    "optimize",
    "run",
    "save_plan",
    "save_report",
    "save_scenario",
    "simulate",
    "stress",
]

if not TYPE_CHECKING:
    # The solvers take a second to import, which `railplan --help` should not pay.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'railplan' has no attribute '{name}'")
        from importlib import import_module

        return getattr(import_module("railplan._api"), name)

    def __dir__() -> list[str]:
        return __all__
