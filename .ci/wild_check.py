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
LEAST_PASSING = 20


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


def most_sets_pass(shared: Path, seed: int, bench: Bench) -> str:
    sets = sorted((shared / "wild" / "shapes").iterdir())
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        lines = list(pool.map(partial(verdict, shared, bench, seed), sets))
    others = {
        it: line
        for it, line in zip(sets, lines, strict=True)
        if not line.startswith("passes")
    }
    for shapes, line in others.items():
        require(line.startswith(("violates", "hollow")), line)
        said = bench.run("compile", *sorted(shapes.glob("*.ttl")), "--skip-impossible")
        warned = "will not conform" if line.startswith("violates") else "no focus node"
        require(warned in " ".join(said.split()), f"{line}, without a warning")
    passing = len(sets) - len(others)
    summary = "; ".join([f"{passing} of {len(sets)} pass", *others.values()])
    require(passing >= LEAST_PASSING, summary)
    return summary


def checks(shared: Path, _is_full: bool) -> Iterator[Check]:
    for seed in SEEDS:
        yield f"seed {seed}", partial(most_sets_pass, shared, seed)


if __name__ == "__main__":
    main(__doc__, checks)
