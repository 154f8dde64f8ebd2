"""Lists what programs can rely on. `python -m tests.promises.surface` adds what is new to public.txt."""

import dataclasses
import inspect
from pathlib import Path

from typer.main import get_command

import railplan
from dashboard.app.downloads import DOWNLOADS
from dashboard.app.shell import PAGES
from railcore.exchange.importing import ImportOptions
from railcore.overrides import setting_fields
from railplan._cli import app
from railstudy.stress import FACTORS, named_studies

PINNED = Path(__file__).with_name("public.txt")


def python_names():
    for name in railplan.__all__:
        item = getattr(railplan, name)
        yield f"railplan.{name}"
        if inspect.isclass(item):
            fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            yield from (f"railplan.{name}.{part}" for part in (*fields, *vars(item)) if not part.startswith("_"))
            continue
        for place, argument in enumerate(inspect.signature(item).parameters.values()):
            if argument.kind == argument.VAR_KEYWORD:
                yield from (f"railplan.{name}({option}=)" for option in ImportOptions.__annotations__)
            elif argument.kind == argument.KEYWORD_ONLY:
                yield f"railplan.{name}({argument.name}=)"
            else:
                yield f"railplan.{name}({place}: {argument.name})"


def command_names(command, words="railplan"):
    yield words
    positions = [param for param in command.params if param.param_type_name == "argument"]
    yield from (f"{words} argument {place}" for place in range(len(positions)))
    yield from (
        f"{words} {flag}" for p in command.params if p not in positions for flag in (*p.opts, *p.secondary_opts)
    )
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_names(inner, f"{words} {name}")


def surface():
    return {
        *python_names(),
        *command_names(get_command(app)),
        *(f"setting {key}" for key, _ in setting_fields()),
        *(f"factor {name}" for name in FACTORS),
        *(f"study {name}" for name in named_studies()),
        *(f"route /{name}" for name in PAGES),
        *(f"route /download/{name}" for name in DOWNLOADS),
    }


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())), "utf-8")
