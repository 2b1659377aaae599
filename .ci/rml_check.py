"""Have pySHACL judge the shapes of `graphplan infer --rml` on the RML test cases."""

import csv
from collections.abc import Iterator
from functools import partial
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
from rdflib import RDF, XSD, Graph, Literal, URIRef

FOREIGN = URIRef("urn:check:foreign")
CASES_WITH_A_GRAPH = 93


def damaged(data: Graph) -> Iterator[tuple[str, Graph]]:
    """A foreign predicate on each subject, and a wrong datatype for each predicate."""
    for subject in set(data.subjects()):
        added = (subject, FOREIGN, Literal("x"))
        yield f"a foreign predicate on {subject}", changed(data, added=added)
    for predicate in set(data.predicates()) - {RDF.type}:
        subject, value = min(data.subject_objects(predicate), key=str)
        wrong = (subject, predicate, Literal(str(value), datatype=XSD.anyURI))
        right = (subject, predicate, value)
        yield f"a wrong datatype for {predicate}", changed(data, right, wrong)


def generates_conforming_data(mapping: Path, bench: Bench) -> None:
    bench.run("infer", "--rml", mapping, "-o", "shapes.ttl")
    bench.run("run", "shapes.ttl", "--scale", "8", "-o", "generated.nt")
    shapes = bench.graph("shapes.ttl")
    require_conforming(bench.graph("generated.nt"), shapes, "data from the shapes")
    bench.run("infer", "--rml", mapping, "-o", "private.ttl", "--plan", "twin.grr")
    bench.run("run", "twin.grr", "--scale", "8", "-o", "twin.nt")
    require_conforming(bench.graph("twin.nt"), bench.graph("private.ttl"), "the twin")


def conforms_until_damaged(case: Path, bench: Bench) -> None:
    mapping, expected = case / "mapping.ttl", bench.graph(case / "output.nq")
    generates_conforming_data(mapping, bench)
    bench.run("infer", "--rml", mapping, "--no-sources", "-o", "alone.ttl")
    require_conforming(expected, bench.graph("private.ttl"), "with --plan, the graph")
    for name in ("shapes.ttl", "alone.ttl"):
        shapes = bench.graph(name)
        require_conforming(expected, shapes, f"under {name} the graph")
        for damage, data in damaged(expected):
            require(violators(data, shapes), f"{name} lets {damage} pass")
    bench.run("run", "alone.ttl", "--scale", "8", "-o", "alone.nt")
    alone = bench.graph("alone.ttl")
    require_conforming(bench.graph("alone.nt"), alone, "data from the mapping alone")


def is_answered(case: Path, expects_error: bool, bench: Bench) -> None:
    """Either shapes, or a message that points into a file."""
    done = bench.attempt("infer", "--rml", case / "mapping.ttl", "--plan", "twin.grr")
    require(done.returncode in (0, 2), f"exit status {done.returncode}: {done.stderr}")
    if expects_error or done.returncode == 2:
        require("mapping.ttl:" in done.stderr, f"no located message: {done.stderr}")


def checks(shared: Path, _is_full: bool) -> Iterator[Check]:
    example = PROJECT / "examples" / "rml" / "mapping.ttl"
    yield "the example", partial(generates_conforming_data, example)
    suite = shared / "suites" / "rml"
    with (suite / "metadata.csv").open(encoding="utf-8", newline="") as lines:
        rows = csv.DictReader(lines)
        invalid = {it["RML id"] for it in rows if it["error expected?"] == "true"}
    with_a_graph = 0
    for case in sorted(it for it in suite.iterdir() if it.is_dir()):
        output = case / "output.nq"
        has_triples = output.exists() and len(Bench(case, case).graph(output)) > 0
        if has_triples and case.name not in invalid:
            with_a_graph += 1
            yield case.name, partial(conforms_until_damaged, case)
        else:
            yield case.name, partial(is_answered, case, case.name in invalid)
    is_complete = with_a_graph == CASES_WITH_A_GRAPH
    yield "the suite", lambda _: require(is_complete, f"{with_a_graph} have a graph")


if __name__ == "__main__":
    main(__doc__, checks)
