"""Run generate.py on a local cluster of two executors, with one task failing once, and
compare its parts with the output of one process. Needs Java and pyspark.
"""

import gzip
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import pyspark

PROJECT = Path(__file__).resolve().parents[2]
BINARY = PROJECT / "target" / "release" / "graphplan"
PLANS = PROJECT / "tests" / "plans"
PLAN = PLANS / "version-1.grr"
FLAGS = ["--scale", "2000", "--seed", "5"]
PARTS = 8

# Stands in for the binary. It notes its executor, and the first try of part 3 dies
# in the middle of writing, at a limit on file size.
FLAKY = """#!/bin/sh
pwd >> {folder}/executors
sleep 1
case "$*" in *"--shard 3/"*) mkdir {folder}/failed 2>/dev/null && ulimit -f 8 ;; esac
exec {binary} "$@"
"""


def run_on_spark(folder: Path) -> None:
    flaky = folder / "flaky"
    names = {"folder": shlex.quote(str(folder)), "binary": shlex.quote(str(BINARY))}
    flaky.write_text(FLAKY.format(**names))
    flaky.chmod(0o755)
    home = Path(pyspark.__file__).parent
    command: list[str | Path] = [home / "bin" / "spark-submit"]
    command += ["--master", "local-cluster[2,1,1024]"]
    for setting in (
        "spark.driver.host=127.0.0.1",
        "spark.ui.enabled=false",
        "spark.log.level=ERROR",
        "spark.scheduler.minRegisteredResourcesRatio=1",
    ):
        command += ["--conf", setting]
    command += [Path(__file__).with_name("generate.py"), PLAN, "--binary", flaky]
    for name in ("countries.csv", "countries.ttl", "skills.txt"):
        command += ["--file", PLANS / name]
    command += ["--output", folder / "out", "--parts", str(PARTS), "--", *FLAGS]
    environment = os.environ | {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "localhost",
        "PYSPARK_PYTHON": sys.executable,
    }
    subprocess.run(command, env=environment, cwd=folder, check=True, timeout=600)


def main() -> None:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=PROJECT, check=True)
    alone = [str(BINARY), "run", str(PLAN), *FLAGS, "--format", "nt", "--quiet"]
    expected = sorted(subprocess.check_output(alone).splitlines())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_on_spark(folder)
        attempts = (folder / "executors").read_text().splitlines()
        files = sorted((folder / "out").iterdir())
        parts = [gzip.decompress(file.read_bytes()) for file in files[1:]]
    names = [f"part-{part:05}.nt.gz" for part in range(1, PARTS + 1)]
    assert [file.name for file in files] == ["_SUCCESS", *names], files
    assert len(attempts) == PARTS + 1, "exactly one task should be tried twice"
    assert len(set(attempts)) == 2, "two executors should share the work"
    assert sorted(b"".join(parts).splitlines()) == expected, "the graphs differ"
    print(f"{len(expected)} triples in {PARTS} parts agree; 2 executors, 1 retry")


if __name__ == "__main__":
    main()
