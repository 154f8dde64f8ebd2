"""How long work reports its progress, without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with the name of a step, how much of it is done and how much there is."""


def silent(step: str, done: float, total: float) -> None:
    """The listener that ignores everything."""
