"""Runs the benchmarks and rewrites their sections of docs/benchmarks.md: `python -m benchmarks [NAME ...]`."""

import os
import platform
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

from benchmarks.common import NO_DATA, log
from railcore.files.atomic import write_file

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"
SECTION = re.compile(r"(?<=<!-- benchmark )(\w+) -->\n.*?(?=<!-- end -->)", re.DOTALL)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    return f"{os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}"


def record(name: str, body: str) -> None:
    stamp = f"From `make bench ONLY={name}` on {date.today()}: {hardware()}."
    section = f"{name} -->\n{body.strip()}\n\n<sub>{stamp}</sub>\n"
    text = SECTION.sub(lambda found: section if found[1] == name else found[0], PAGE.read_text("utf-8"))
    write_file(PAGE, text, force=True)


def main(names: list[str]) -> int:
    known = SECTION.findall(PAGE.read_text("utf-8"))
    if unknown := set(names) - set(known):
        sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from: {' '.join(known)}")
    failed = False
    for name in names or known:
        log(f"Running {name}")
        done = subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=ROOT, stdout=subprocess.PIPE)
        if done.returncode:
            log(f"{name} did not finish, so its section stays as it was.")
            failed |= done.returncode != NO_DATA
        else:
            record(name, done.stdout.decode())
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
