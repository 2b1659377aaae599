"""Run the W3C validation tests, and check that impossible shapes are refused."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from harness import Bench, Check, main, require
from rdflib import RDF, SH, BNode, Graph, Namespace
from rdflib.term import Node

MANIFEST = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
TEST = Namespace("http://www.w3.org/ns/shacl-test#")
SUITES = {"w3c-shacl-core": 98, "w3c-shacl-sparql": 23}
COMPARED = (
    SH.focusNode,
    SH.resultPath,
    SH.resultSeverity,
    SH.sourceConstraint,
    SH.sourceConstraintComponent,
    SH.sourceShape,
    SH.value,
)


def described(graph: Graph, node: Node | None) -> str:
    """A path with all its steps, since the labels of its blank nodes mean nothing."""
    if not isinstance(node, BNode):
        return repr(node)
    parts = (f"{p} {described(graph, o)}" for p, o in graph.predicate_objects(node))
    return f"[{'; '.join(sorted(parts))}]"


def results(graph: Graph, report: Node | None) -> Counter[tuple[str, ...]]:
    def field(result: Node, name: Node) -> str:
        value = graph.value(result, name)
        is_opaque = isinstance(value, BNode) and name != SH.resultPath
        return "blank" if is_opaque else described(graph, value)

    found = graph.objects(report, SH.result)
    return Counter(tuple(field(it, name) for name in COMPARED) for it in found)


def reports_as_expected(manifest: Graph, test: Node, bench: Bench) -> None:
    action = manifest.value(test, MANIFEST.action)
    data, shapes = (
        url2pathname(urlparse(str(manifest.value(action, role))).path)
        for role in (TEST.dataGraph, TEST.shapesGraph)
    )
    arguments = ("validate", data, "--shapes", shapes, "--report", "report.ttl")
    outcome = manifest.value(test, MANIFEST.result)
    if outcome == TEST.Failure:
        said = bench.run(*arguments, status=2)
        require("cannot be run" in said, f"it fails for another reason: {said}")
        return
    expected = results(manifest, outcome)
    bench.run(*arguments, status=1 if expected else 0)
    report = bench.graph("report.ttl")
    found = results(report, report.value(None, RDF.type, SH.ValidationReport))
    require(found == expected, f"lacks {expected - found}, adds {found - expected}")


def is_refused(shapes: Path, bench: Bench) -> None:
    said = bench.run("run", shapes, "-o", "data.ttl", status=2)
    require(f"{shapes.name}:" in said, f"no located message: {said}")
    require(not any(bench.folder.iterdir()), "it leaves a file behind")


def suite(folder: Path, size: int) -> Iterator[Check]:
    tests = 0
    for path in sorted(folder.rglob("*.ttl")):
        manifest = Graph().parse(path)
        for test in manifest.subjects(RDF.type, TEST.Validate):
            tests += 1
            name = f"{path.parent.name}/{path.name}"
            yield name, partial(reports_as_expected, manifest, test)
    yield folder.name, lambda _: require(tests == size, f"{tests} tests")


def checks(shared: Path, _is_full: bool) -> Iterator[Check]:
    for name, size in SUITES.items():
        yield from suite(shared / "suites" / name, size)
    for shapes in sorted((shared / "shapes" / "impossible").glob("*.ttl")):
        yield shapes.name, partial(is_refused, shapes)


if __name__ == "__main__":
    main(__doc__, checks)
