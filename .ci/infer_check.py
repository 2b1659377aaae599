"""Have pySHACL and PyShEx judge the shapes and twins of `graphplan infer`."""

import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from harness import (
    PROJECT,
    Bench,
    Check,
    changed,
    main,
    require,
    require_conforming,
    violators,
)
from pyshex import ShExEvaluator
from pyshexc.parser_impl.generate_shexj import parse as parse_shex
from rdflib import RDF, SH, XSD, Graph, Literal, Namespace, URIRef
from rdflib.term import Node

EXAMPLES = PROJECT / "examples" / "infer"
CLINIC = Namespace("https://clinic.example/terms/")
FOREIGN = URIRef("urn:check:foreign")


def shex_violators(bench: Bench, data: Graph, shapes: Graph) -> set[Node]:
    """Validate a few nodes of each class against shapes.shex."""
    schema = parse_shex((bench.folder / "shapes.shex").read_text(encoding="utf-8"))
    require(schema is not None, "PyShExC cannot parse the ShEx")
    named = set(map(str, shapes.subjects(RDF.type, SH.NodeShape)))
    require({str(it.id) for it in schema.shapes} == named, "ShEx has other shapes")
    found: set[Node] = set()
    for shape, cls in shapes.subject_objects(SH.targetClass):
        nodes = sorted(data.subjects(RDF.type, cls), key=str)
        for node in [it for it in nodes if isinstance(it, URIRef)][:3]:
            results = ShExEvaluator(data, schema, focus=node, start=shape).evaluate()
            if not all(it.result for it in results):
                found.add(node)
    return found


def conforms_until_damaged(
    bench: Bench, source: Path, scale: int, *flags: str | Path
) -> None:
    if source.suffix == ".grr":
        bench.run("run", source, "--scale", str(scale), "-o", "data.ttl")
        source = bench.folder / "data.ttl"
    bench.run("infer", source, *flags, "-o", "shapes.ttl")
    bench.run("infer", source, *flags, "-o", "shapes.shex")
    data, shapes = bench.graph(source), bench.graph("shapes.ttl")
    require_conforming(data, shapes, "the data")
    require(not shex_violators(bench, data, shapes), "the data fails the ShEx")

    shape, cls = min(shapes.subject_objects(SH.targetClass), key=str)
    node = min(data.subjects(RDF.type, cls), key=str)
    predicate = min(
        (
            path
            for it in shapes.objects(shape, SH.property)
            for path in shapes.objects(it, SH.path)
            if shapes.value(it, SH.minCount)
            and shapes.value(it, SH.maxCount)
            and path != RDF.type
        ),
        key=str,
    )
    triple = (node, predicate, next(data.objects(node, predicate)))
    wrong = (node, predicate, Literal("x", datatype=FOREIGN))
    for damaged in (changed(data, triple), changed(data, triple, wrong)):
        require(node in violators(damaged, shapes), f"damage to {predicate} passes")
        require(node in shex_violators(bench, damaged, shapes), "damage passes ShEx")

    bench.run("infer", source, *flags, "-o", "private.ttl", "--plan", "twin.grr")
    private = bench.graph("private.ttl")
    require_conforming(data, private, "the data, under the twin's shapes,")
    for size in (1, 2 * scale):
        bench.run("run", "twin.grr", "--scale", str(size), "-o", "twin.ttl")
        require_conforming(bench.graph("twin.ttl"), private, f"the twin of {size}")
    bench.run("run", "shapes.ttl", "--scale", "10", "-o", "generated.ttl")
    require_conforming(bench.graph("generated.ttl"), shapes, "data from the shapes")


def noise_is_outvoted(bench: Bench) -> None:
    bench.run("run", EXAMPLES / "clinic.grr", "--scale", "300", "-o", "clean.ttl")
    data = bench.graph("clean.ttl")
    patients = sorted(data.subjects(RDF.type, CLINIC.Patient), key=str)
    noisy = random.Random(0).sample(patients, 18)
    # Each of three predicates is wrong on 2% of the patients.
    for node in noisy[:6]:
        data.set((node, CLINIC.born, Literal("unknown")))
    for node in noisy[6:12]:
        data.remove((node, CLINIC.name, None))
    for node in noisy[12:]:
        data.add((node, CLINIC.number, Literal("7", datatype=XSD.integer)))
    data.serialize(bench.folder / "noisy.ttl")

    def constraints(*arguments: str) -> list[str]:
        lines = bench.attempt("infer", *arguments, "-o", "shapes.shex")
        require(lines.returncode == 0, lines.stderr)
        text = (bench.folder / "shapes.shex").read_text(encoding="utf-8")
        return sorted(it for it in text.splitlines() if it.startswith("  "))

    clean = constraints("clean.ttl")
    require(constraints("noisy.ttl") != clean, "the noise changes nothing")
    require(constraints("noisy.ttl", "--error-rate", "0.05") == clean, "noise is kept")
    flags = ["--error-rate", "0.05", "--stats", "--plan", "twin.grr"]
    statistics = bench.run("infer", "noisy.ttl", *flags, "-o", "shapes.ttl")
    shapes = bench.graph("shapes.ttl")
    require(violators(data, shapes) == set(noisy), "other nodes are outvoted")
    listed = {
        name.rsplit(":", 1)[1].strip("<>").rsplit("/", 1)[-1]
        for line in statistics.splitlines()
        if line.lstrip().startswith("outvoted")
        for name in line.split(", ")
    }
    expected = {str(node).rsplit("/", 1)[1] for node in noisy}
    require(listed == expected, f"--stats lists {listed}")
    bench.run("run", "twin.grr", "-o", "twin.ttl")
    require_conforming(bench.graph("twin.ttl"), shapes, "the twin of noisy data")


def distance(first: Counter[str], second: Counter[str]) -> float:
    """The Kolmogorov-Smirnov distance between two distributions of degrees."""
    a, b = Counter(first.values()), Counter(second.values())
    gap = largest = 0.0
    for degree in sorted(a | b):
        gap += a[degree] / len(first) - b[degree] / len(second)
        largest = max(largest, abs(gap))
    return largest


def census(path: Path) -> tuple[Counter[str], Counter[str], Counter[str]]:
    """Count the triples of each predicate, and the out-degree and in-degree of each node."""
    with path.open(encoding="utf-8") as lines:
        triples = {tuple(line.split(" ", 2)) for line in lines}
    out = Counter(subject for subject, _, _ in triples)
    into = Counter(dict.fromkeys(out, 0))
    values = (it[2].rstrip(" .\n") for it in triples if it[1] != f"<{RDF.type}>")
    into.update(value for value in values if value in out)
    return Counter(predicate for _, predicate, _ in triples), out, into


def lubm_twin_is_alike(bench: Bench) -> None:
    bench.run("run", PROJECT / "plans" / "lubm.grr", "--scale", "2", "-o", "lubm.nt")
    bench.run("infer", "lubm.nt", "-o", "shapes.ttl", "--plan", "twin.grr")
    bench.run("run", "twin.grr", "-o", "twin.nt")
    counts, *degrees = census(bench.folder / "lubm.nt")
    twin_counts, *twin_degrees = census(bench.folder / "twin.nt")
    require(counts.keys() == twin_counts.keys(), "the twin has other predicates")
    error, worst = max((abs(twin_counts[p] / n - 1), p) for p, n in counts.items())
    out, into = map(distance, degrees, twin_degrees)
    print(f"LUBM twin: counts within {error:.1%}; KS out {out:.3f}, in {into:.3f}")
    require(error <= 0.1, f"the count of {worst} is {error:.1%} off")
    require(max(out, into) <= 0.05, "the degrees are distributed differently")
    bench.run("run", "twin.grr", "--scale", "300", "-o", "small.nt")
    require_conforming(bench.graph("small.nt"), bench.graph("shapes.ttl"), "the twin")


def checks(_shared: Path, _is_full: bool) -> Iterator[Check]:
    def case(source: Path, scale: int, *flags: str | Path) -> Check:
        def check(bench: Bench) -> None:
            conforms_until_damaged(bench, source, scale, *flags)

        return source.name, check

    yield case(EXAMPLES / "clinic.grr", 100)
    yield case(PROJECT / "plans" / "shop.grr", 60)
    yield case(PROJECT / "plans" / "foaf.grr", 60)
    yield case(EXAMPLES / "cities.ttl", 20, "--pattern", EXAMPLES / "cities.pattern")
    yield "noise", noise_is_outvoted
    yield "LUBM", lubm_twin_is_alike


if __name__ == "__main__":
    main(__doc__, checks)
