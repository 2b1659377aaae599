"""Run a plan on Apache Spark, one shard a task.

    spark-submit generate.py --binary graphplan --output /shared/out --parts 200 \\
        plan.grr --file names.txt -- --scale 1e9

The output folder must be mounted on every executor. What follows `--` goes to `graphplan run`.
"""

import argparse
import os
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from pyspark import SparkContext, SparkFiles


@dataclass(frozen=True)
class Job:
    plan: str
    output: Path
    parts: int
    extension: str
    flags: list[str]

    def write(self, part: int) -> None:
        """Safe to repeat, also at the same time: graphplan renames a finished file into
        place, and every attempt gives the same bytes."""
        bundle = Path(SparkFiles.get("bundle"))
        # Spark unpacks without the permissions.
        (bundle / "graphplan").chmod(0o755)
        target = self.output / f"part-{part:05}.{self.extension}"
        command = [str(bundle / "graphplan"), "run", str(bundle / "files" / self.plan)]
        command += [*self.flags, "--shard", f"{part}/{self.parts}", "-o", str(target)]
        command += ["--threads", "1", "--quiet"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(
                f"part {part} exits with {done.returncode}: {done.stderr}"
            )


def pack(binary: Path, files: list[Path], folder: Path) -> tuple[str, str]:
    """Return an archive and the first file's path in it. The files keep their places
    relative to each other, since that is how a plan names them."""
    files = [Path(os.path.abspath(file)) for file in files]
    root = os.path.commonpath([file.parent for file in files])
    archive = folder / "bundle.tar"
    with tarfile.open(archive, "w", dereference=True) as bundle:
        bundle.add(binary, "graphplan")
        for file in files:
            bundle.add(file, f"files/{file.relative_to(root)}")
    return str(archive), str(files[0].relative_to(root))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--file", type=Path, action="append", help="one that it reads")
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--parts", type=int, required=True)
    parser.add_argument("--extension", default="nt.gz")
    end = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    given, flags = parser.parse_args(sys.argv[1:end]), sys.argv[end + 1 :]
    output = given.output.resolve()
    output.mkdir(parents=True, exist_ok=True)
    if any(output.iterdir()):
        sys.exit(f"{output} is not empty, and parts of two runs must not mix")
    with tempfile.TemporaryDirectory() as folder, SparkContext() as spark:
        files = [given.plan, *(given.file or [])]
        archive, plan = pack(given.binary, files, Path(folder))
        spark.addArchive(f"{archive}#bundle")
        job = Job(plan, output, given.parts, given.extension, flags)
        spark.parallelize(range(1, job.parts + 1), job.parts).foreach(job.write)
    (output / "_SUCCESS").touch()


if __name__ == "__main__":
    main()
