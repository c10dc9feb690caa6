"""How long the first run after installing takes, beside that of an earlier commit.

From the project's root: python -m benchmarks.first_run COMMIT [--write]

COMMIT and HEAD are installed alike, as a user would, beside this Python's libraries. They take turns within each
repeat, and a ratio is the median over the repeats. A time covers the whole command, with an empty NUMBA_CACHE_DIR or
with the one that it filled.
"""

import argparse
import os
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from importlib import metadata
from pathlib import Path

from .markdown import PAGES, table

PAGE = PAGES / "first-run.md"
COMMANDS = {"ray": "run welded_beam", "inline": "run welded_beam --engine inline"}


def installed(commit, folder):
    """The Python of a new environment with that commit. A checkout may lack the bytecode that pip writes."""
    source, home = folder / "source", folder / "environment"
    source.mkdir(parents=True)
    subprocess.run(
        ["tar", "-x", "-C", source], input=subprocess.check_output(["git", "archive", commit]), check=True
    )
    venv.create(home, symlinks=True)
    libraries = Path(sysconfig.get_path("purelib", vars={"base": home}))
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        libraries,
        source,
    ]
    subprocess.run(pip, check=True)
    (libraries / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return home / "bin/python"


def seconds(python, command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    began = time.perf_counter()
    subprocess.run(
        [python, "-m", "islands", *command.split(), "--seed", "1", "--quiet"],
        cwd=folder,
        env=environment | {"NUMBA_CACHE_DIR": folder},
        stdout=subprocess.DEVNULL,
        check=True,
    )
    return time.perf_counter() - began


def row(command, earlier, latest, repeats):
    theirs, ours, again = [], [], []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            theirs.append(seconds(earlier, command, folder))
        with tempfile.TemporaryDirectory() as folder:
            ours.append(seconds(latest, command, folder))
            again.append(seconds(latest, command, folder))
        print(f"{command}: {ours[-1]:.1f} s against {theirs[-1]:.1f} s", file=sys.stderr)
    first, baseline, later = (f"{statistics.median(times):.1f} s" for times in (ours, theirs, again))
    ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
    return [f"`islands {command}`", first, baseline, f"{ratio:.2f}", later]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--engines", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    parser.add_argument("--write", action="store_true", help=f"write {PAGE.name}")
    options = parser.parse_args()
    commit = subprocess.check_output(["git", "rev-parse", "--short", options.commit], text=True).strip()
    with tempfile.TemporaryDirectory() as folder:
        pythons = installed(commit, Path(folder, "earlier")), installed("HEAD", Path(folder, "latest"))
        rows = [row(COMMANDS[engine], *pythons, options.repeats) for engine in options.engines]
    text = f"""# The first run

The first run after installing compiles the kernels that it needs, on up to four cores. Later runs load them.

{table(["Command", "First run", f"First run at {commit}", "Ratio", "Later runs"], rows)}

Whole commands on {os.cpu_count()} cores with numba {metadata.version("numba")}, the median of {options.repeats}. \
Both versions are installed with pip and take turns, each time with an empty cache.
Written by `python -m benchmarks.first_run {commit} --write`.
"""
    print(text)
    if options.write:
        PAGE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
