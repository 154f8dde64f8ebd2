"""Errors in what the user gave us, each with its place and its fix."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_MOST_SHOWN = 50


class RailplanError(Exception):
    """The base of every error that is the user's to act on."""


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault in the input. Rows are numbered as a spreadsheet shows them."""

    file: str
    message: str
    fix: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = self.file
        if self.row is not None:
            place += f", row {self.row}"
        if self.column is not None:
            place += f", {'column' if self.row is not None else 'at'} {self.column}"
        return f"{place}: {self.message}. Fix: {self.fix}{'' if self.fix.endswith('?') else '.'}"


class InputError(RailplanError):
    """Bad input or usage; `problems` holds everything that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - _MOST_SHOWN} more.")
        return "\n".join(lines)


class NoPlanError(RailplanError):
    """The input is sound, but no plan was found for it."""


def did_you_mean(name: str, known: Iterable[str], otherwise: str) -> str:
    """The fix for an unknown name: the nearest known one, or the advice `otherwise`."""
    by_folded = {option.casefold()[:200]: option for option in known}
    close = get_close_matches(name.casefold()[:200], by_folded, n=1)
    return f"did you mean '{by_folded[close[0]]}'?" if close else otherwise
