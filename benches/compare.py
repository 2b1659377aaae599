"""Measure graphplan beside RDFGraphGen, rudof_generate and dd, and print Markdown.

Needs Linux and GNU time. It builds graphplan, and installs RDFGraphGen under target/.
rudof_generate is measured if it is on the PATH.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
BINARY = PROJECT / "target" / "release" / "graphplan"
PEER_VENV = PROJECT / "target" / "rdfgraphgen"
SHAPES = PROJECT / "examples" / "bench"
PAPER_SHAPES = ("one-simple", "one-complex", "three-simple", "three-complex")
PEOPLE = PROJECT / "examples" / "people.ttl"
LUBM = PROJECT / "plans" / "lubm.grr"
FOAF = PROJECT / "plans" / "foaf.grr"
READY_PLANS = ("lubm", "bsbm", "social", "foaf", "shop")
COURSES = SHAPES / "courses.grr"
NULL = Path("/dev/null")

# Each run of graphplan writes about this many triples.
TRIPLES = 12_000_000
RDFGRAPHGEN_SCALE = 30_000
RUDOF_ENTITIES = 200_000

Argument = str | Path | int


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    said: str
    triples: int = 0
    written: int = 0

    @property
    def rate(self) -> float:
        return self.triples / self.seconds

    @property
    def throughput(self) -> float:
        return self.written / self.seconds

    @property
    def memory(self) -> str:
        return f"{self.peak_bytes / 1e6:.0f} MB"


def measure(*command: Argument) -> Run:
    # A child of this process would count Python's own memory in its peak.
    timed = ["time", "--format=\\n%M", *map(str, command)]
    started = time.perf_counter()
    done = subprocess.run(timed, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return Run(seconds, 1024 * int(done.stderr.split()[-1]), done.stderr)


def figure_before(word: str, text: str) -> int:
    found = re.findall(rf"([\d,]+) {word}\b", text)
    return int(found[0].replace(",", ""))


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


@dataclass
class Bench:
    folder: Path
    rounds: int
    inputs: list[Path]

    def best(self, *attempts: Callable[[], Run]) -> list[Run]:
        """The quickest run of each. They take turns, so that noise hits all alike."""
        rounds = [[attempt() for attempt in attempts] for _ in range(self.rounds)]
        each = zip(*rounds, strict=True)
        return [min(runs, key=lambda run: run.seconds) for runs in each]

    def graphplan(
        self, source: Path, scale: int, syntax: str = "", *flags: Argument
    ) -> Callable[[], Run]:
        """Without a syntax, Turtle goes to /dev/null."""
        output = self.folder / f"out.{syntax}" if syntax else NULL

        def attempt() -> Run:
            run = measure(BINARY, "run", source, "--scale", scale, "-o", output, *flags)
            summary = run.said[run.said.rindex("wrote ") :]
            run.triples = figure_before("triples", summary)
            if syntax:
                run.written = output.stat().st_size
                output.unlink()
            return run

        return attempt

    def dd(self) -> Run:
        output = self.folder / "zeros"
        run = measure("dd", "if=/dev/zero", f"of={output}", "bs=1M", "count=1500")
        run.written = output.stat().st_size
        output.unlink()
        return run

    def scale_for(self, source: Path) -> int:
        small = 10 if source == LUBM else 1000
        return round(small * TRIPLES / self.graphplan(source, small)().triples)

    def speed(self) -> None:
        def row(source: Path) -> list[str]:
            scale = self.scale_for(source)
            turtle, lines, limit, one, two = self.best(
                self.graphplan(source, scale, "ttl"),
                self.graphplan(source, scale, "nt"),
                self.dd,
                self.graphplan(source, scale, "", "--threads", 1),
                self.graphplan(source, scale, "", "--threads", 2),
            )
            return [
                source.name,
                f"{turtle.rate / 1e6:.1f}",
                f"{lines.rate / 1e6:.1f}",
                f"{lines.throughput / 1e9:.2f}",
                f"{lines.throughput / limit.throughput:.0%} of {limit.throughput / 1e9:.2f}",
                f"{two.rate / 1e6:.1f}",
                f"{one.seconds / two.seconds:.2f}",
                max(turtle, lines, key=lambda run: run.peak_bytes).memory,
            ]

        header = ["input", "Turtle, M/s", "N-Triples, M/s", "GB/s", "share of dd's"]
        header += ["/dev/null, M/s", "2 threads / 1", "peak memory"]
        table("Speed", header, map(row, self.inputs))

    def peer(self, *command: Argument) -> Run:
        output = self.folder / "peer.ttl"
        run = measure(*command)
        # Shapes that target nothing let `validate` count the triples.
        shapes = self.folder / "none.ttl"
        shapes.write_text("[] a <http://www.w3.org/ns/shacl#NodeShape> .")
        counted = measure(BINARY, "validate", output, "--shapes", shapes)
        run.triples = figure_before("triples", counted.said)
        output.unlink()
        return run

    def peers(self) -> None:
        rdfgen, output = PEER_VENV / "bin" / "rdfgen", self.folder / "peer.ttl"
        if not rdfgen.exists():
            measure(sys.executable, "-m", "venv", PEER_VENV)
            packages = ("rdf-graph-gen==1.2.0", "setuptools<80")
            measure(PEER_VENV / "bin" / "pip", "install", *packages)
        rudof = shutil.which("rudof_generate")

        def row(source: Path) -> list[str]:
            (ours,) = self.best(self.graphplan(source, self.scale_for(source), "ttl"))
            others = [self.peer(rdfgen, source, output, RDFGRAPHGEN_SCALE)]
            if rudof:
                flags = ("--output", output, "--entities", str(RUDOF_ENTITIES))
                others.append(self.peer(rudof, "--schema", source, *flags))
            cells = [source.name, f"{ours.rate / 1e6:.1f} M/s, {ours.memory}"]
            for other in others:
                ratio = f"{ours.rate / other.rate:,.0f}" if other.triples else "none"
                cells += [f"{other.rate:,.0f}/s, {other.memory}", ratio]
            return cells

        header = ["input", "graphplan", "RDFGraphGen", "ratio"]
        header += ["rudof_generate", "ratio"] if rudof else []
        simple = (it for it in self.inputs if it.stem.endswith(("simple", "complex")))
        table("Peers, writing Turtle", header, map(row, simple))

    def growth(self) -> None:
        def row(source: Path) -> list[str]:
            scale = self.scale_for(source)
            small, large = self.best(
                self.graphplan(source, scale), self.graphplan(source, 10 * scale)
            )
            cells = [
                source.name,
                f"{scale:,}",
                f"{small.seconds:.2f} s, {small.memory}",
            ]
            cells += [f"{large.seconds:.2f} s, {large.memory}"]
            return [*cells, f"{large.seconds / small.seconds:.1f}"]

        header = ["input", "scale", "at that scale", "at ten times", "ratio"]
        plans = (it for it in self.inputs if it.suffix == ".grr" or it == PEOPLE)
        table("Growth", header, map(row, plans))

    def cache(self) -> None:
        def row(source: Path, scale: int, mode: str) -> list[str]:
            flags = ("--cache", mode, "--stats")
            (run,) = self.best(self.graphplan(source, scale, "", *flags))
            columns = r"^ *[\d.]+ +[\d,]+ +([\d,]+) +([\d,]+) +([\d.]+) (\w?)B"
            found = re.findall(columns, run.said, re.MULTILINE)
            queries, hits = (
                sum(int(it[at].replace(",", "")) for it in found) for at in (0, 1)
            )
            size = sum(
                float(it[2]) * 1000 ** " kMG".index(it[3] or " ") for it in found
            )
            (plain,) = self.best(self.graphplan(source, scale, "", "--cache", mode))
            cells = [f"{source.name} at {scale:,}", mode, f"{plain.seconds:.2f}"]
            return [*cells, f"{queries:,}", f"{hits:,}", f"{size / 1e6:.1f} MB"]

        header = ["plan", "cache", "seconds", "queries", "hits", "cache size"]
        cases = ((COURSES, 2000), (FOAF, 500_000))
        modes = ("none", "always", "smart")
        table("Cache", header, (row(*case, mode) for case in cases for mode in modes))

    def start(self) -> None:
        def row(source: Path) -> list[str]:
            (run,) = self.best(self.graphplan(source, 1 if source == LUBM else 100))
            return [source.name, f"{run.triples:,}", f"{1000 * run.seconds:.0f}"]

        table("Small runs", ["input", "triples", "ms"], map(row, self.inputs))

    def formats(self) -> None:
        scale = self.scale_for(PEOPLE) // 4

        def row(syntax: str) -> list[str]:
            (run,) = self.best(self.graphplan(PEOPLE, scale, syntax))
            size = f"{run.written / run.triples:.1f}"
            return [syntax, f"{run.rate / 1e6:.1f}", size, run.memory]

        header = ["format", "M triples/s", "bytes a triple", "peak memory"]
        syntaxes = ("ttl", "nt", "nt.zst", "nt.gz", "jsonld", "rdf")
        table("Formats", header, map(row, syntaxes))

    def jobs(self) -> None:
        def row(title: str, *arguments: Argument) -> list[str]:
            run = measure(BINARY, *arguments)
            return [title, f"{run.seconds:.2f}", run.memory]

        def run(source: Path, scale: str, output: Path = NULL) -> list[str]:
            done = measure(BINARY, "run", source, "--scale", scale, "-o", output)
            triples = figure_before("triples", done.said)
            title = f"run {source.name} at {scale}: {triples:,} triples"
            return [title, f"{done.seconds:.2f}", done.memory]

        data, plan = self.folder / "data.nt", self.folder / "plan.grr"
        outputs = ("-o", self.folder / "out.ttl", "--plan", plan)
        mapping = shutil.copytree(PROJECT / "examples" / "rml", self.folder / "rml")
        with (mapping / "products.csv").open("a") as rows:
            rows.writelines(f"P-{at},Item {at},{at % 999}.50\n" for at in range(10**6))
        million = PROJECT / "examples" / "ontology" / "million.yml"
        results = [
            run(SHAPES / "three-complex.ttl", "1e7"),
            run(LUBM, "1000"),
            run(FOAF, "1e6"),
            run(PEOPLE, "5e4", data),
            row("validate that", "validate", data, "--shapes", PEOPLE),
            run(PEOPLE, "5e5", data),
            row("infer shapes and a twin from that", "infer", data, *outputs),
            row(
                "infer --rml with a million CSV rows",
                "infer",
                "--rml",
                mapping / "mapping.ttl",
                *outputs,
            ),
            row("ontology million.yml", "ontology", million, *outputs),
            row("run its plan: a million relation triples", "run", plan, "-o", NULL),
            row("explain lubm.grr at 1e9", "explain", LUBM, "--scale", "1e9"),
        ]
        table("Other jobs", ["job", "seconds", "peak memory"], results)


def main() -> None:
    parts = ["speed", "peers", "growth", "cache", "start", "formats", "jobs"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path, help="in place of the usual")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--folder", default="/dev/shm", help="where to write")
    arguments = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=PROJECT, check=True)
    usual = [SHAPES / f"{name}.ttl" for name in (*PAPER_SHAPES, "catalogue")]
    plans = [PROJECT / "plans" / f"{name}.grr" for name in READY_PLANS]
    inputs = [it.resolve() for it in arguments.inputs] or [*usual, PEOPLE, *plans]
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        bench = Bench(Path(folder), arguments.rounds, inputs)
        for part in arguments.only:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
