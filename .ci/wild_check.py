"""Have TopBraid judge the data for published shapes, with their SPARQL constraints and targets."""

import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from harness import Bench, Check, main, require

SEEDS = (1, 2, 3)

# The sets that do not pass, and what graphplan must say of each.
SHORTFALLS = {
    # Three of its seven shapes ban their own class.
    "soso": "have no focus node",
    # These have queries outside the translated fragment.
    "cgmes-eq-all": "ACDCTerminal.sequenceNumber-numberingSparql fails",
    "s223": "the data will not conform",
}
SLOW = {"cgmes-eq-all", "s223"}


def verdict(shared: Path, bench: Bench, seed: int, shapes: Path) -> str:
    """The judge's line for one set, which starts with its verdict."""
    command: list[str | Path] = [sys.executable, shared / "tools" / "judge_full.py"]
    command += ["--binary", bench.binary, "--seed", str(seed), shapes]
    command += ["--", "--skip-impossible"]
    # Java runs for seconds each time, which its optimizing compiler only lengthens.
    environment = {**os.environ, "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1"}
    done = subprocess.run(
        command, capture_output=True, text=True, env=environment, check=False
    )
    require(done.stdout, f"no verdict on {shapes.name}: {done.stderr[-1500:]}")
    return done.stdout.splitlines()[0]


def all_pass(shared: Path, sets: list[Path], seed: int, bench: Bench) -> str:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        lines = list(pool.map(partial(verdict, shared, bench, seed), sets))
    failing = [line for line in lines if not line.startswith("passes")]
    require(lines and not failing, "; ".join(failing))
    return f"{len(lines)} sets pass"


def is_warned_of(shapes: Path, bench: Bench) -> None:
    said = bench.run("compile", *sorted(shapes.glob("*.ttl")), "--skip-impossible")
    warning = SHORTFALLS[shapes.name]
    require(warning in said, f"no warning says `{warning}`")


def checks(shared: Path, is_full: bool) -> Iterator[Check]:
    sets = sorted((shared / "wild" / "shapes").iterdir())
    passing = [shapes for shapes in sets if shapes.name not in SHORTFALLS]
    for seed in SEEDS:
        yield f"seed {seed}", partial(all_pass, shared, passing, seed)
    for shapes in sets:
        if shapes.name in SHORTFALLS and (is_full or shapes.name not in SLOW):
            yield shapes.name, partial(is_warned_of, shapes)


if __name__ == "__main__":
    main(__doc__, checks)
