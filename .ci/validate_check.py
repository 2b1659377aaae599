"""Compare the results of `validate` with those of TopBraid SHACL."""

import importlib
import random
import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

from harness import PROJECT, Bench, Check, main, require, topbraid
from rdflib import RDF, SH, XSD, BNode, Graph, Literal, Namespace, URIRef
from rdflib.term import Node

EX = Namespace("http://example.org/")

# Forms on which XML Schema 1.0, which TopBraid follows, and 1.1 agree.
FORMS = {
    "gMonthDay": "--02-29 --02-30 --12-31Z --04-31 02-28",
    "duration": "P1Y P1YT PT P -P1D P-1D P1M1Y PT1.5S P1.5Y P1DT1H P1S",
    "date": "2024-02-29 2023-02-29 2024-1-01 2024-01-01+14:00 2024-01-01+14:01",
    "dateTime": "2024-01-01T24:00:00 2024-01-01T24:00:01 2024-01-01T10:00 2024-01-01",
    "time": "23:59:59.123456789 12:60:00 1:00:00",
    "decimal": "1. .5 . +1.0 1e3 1,5 0.000000000000000000000000000001",
    "integer": "+1 1.0 123456789012345678901234567890123456789012345 0x1",
    "byte": "127 128 -128 -129",
    "double": "1e3 INF -INF inf NaN nan 1e",
    "boolean": "true 1 True yes",
    "hexBinary": "0aF1 0aF",
    "base64Binary": "YQ== YR== YQ= YWJj",
    "language": "en en-US en_US toolongtag",
    "NCName": "a a:b 1a é",
}
NUMBERS = """-0.00000000000000000000001 0 0.09999999999999999999 0.1 1 1.0000000000000000001
    1000000000000000000000.5 1000000000000000000000000000000000000000001
    1000000000000000000000000000000000000000002"""

# The published sets with SPARQL constraints or targets.
QUICK_SETS = ["cgmes-ssh", "databus", "geosparql", "rocrate11", "skos"]
SLOW_SETS = ["cgmes-eq-all", "era-rinf", "ids", "s223", "tern-condition"]

Result = tuple[Node | None, ...]


def results(report: Graph) -> set[Result]:
    """The top-level results, with blank nodes all alike."""
    fields = (SH.focusNode, SH.resultPath, SH.sourceConstraintComponent, SH.value)

    def field(result: Node, name: Node) -> Node | None:
        value = report.value(result, name)
        return EX.blank if isinstance(value, BNode) else value

    def is_about_data(result: Node) -> bool:
        message = str(report.value(result, SH.resultMessage))
        return not message.startswith("Failed to create validator")

    found = filter(is_about_data, report.objects(None, SH.result))
    return {tuple(field(result, name) for name in fields) for result in found}


def require_agreement(data: Graph, shapes: Graph, bench: Bench) -> str:
    for name, graph in (("data.nt", data), ("shapes.nt", shapes)):
        graph.serialize(bench.folder / name, format="nt", encoding="utf-8")
    arguments = ("data.nt", "--shapes", "shapes.nt", "--report", "report.ttl")
    bench.run("validate", *arguments, status=1)
    ours, theirs = results(bench.graph("report.ttl")), results(topbraid(data, shapes))
    lacking, added = list(theirs - ours), list(ours - theirs)
    require(ours == theirs, f"lacks {lacking[:5]}, adds {added[:5]}")
    return f"{len(ours)} results agree"


def values_agree(bench: Bench) -> str:
    cases = [
        (Literal(text, datatype=XSD[name]), SH.datatype, XSD[name])
        for name, texts in FORMS.items()
        for text in texts.split()
    ]
    numbers = [
        Literal(text, datatype=XSD.decimal if "." in text else XSD.integer)
        for text in NUMBERS.split()
    ]
    bounds = product(numbers, (SH.minInclusive, SH.maxExclusive), numbers)
    data, shapes = Graph(), Graph()
    for number, (value, parameter, argument) in enumerate([*cases, *bounds]):
        node, shape = EX[f"node{number}"], EX[f"shape{number}"]
        data.add((node, EX.value, value))
        shapes.add((shape, RDF.type, SH.PropertyShape))
        shapes.add((shape, SH.targetNode, node))
        shapes.add((shape, SH.path, EX.value))
        shapes.add((shape, parameter, argument))
    return require_agreement(data, shapes, bench)


def damaged(data: Graph) -> Graph:
    """Drop, repeat or exchange the objects of a fifth of the triples."""
    dice, triples, result = random.Random(1), sorted(data), Graph()
    for subject, predicate, value in triples:
        other = dice.choice(triples)[2]
        kept = dice.choices([[value], [], [other], [value, other]], [12, 1, 1, 1])[0]
        for it in kept:
            result.add((subject, predicate, it))
    return result


def damage_agrees(files: list[Path], bench: Bench) -> str:
    bench.run("run", *files, "--scale", "5", "-o", "good.nt")
    shapes = Graph()
    for path in files:
        shapes.parse(path, publicID=URIRef("http://example.org/id/"))
    return require_agreement(damaged(bench.graph("good.nt")), shapes, bench)


def queries_agree(folder: Path, tools: Path, bench: Bench) -> str:
    """On data that was generated without the SPARQL constraints, and so breaks them."""
    sys.path.append(str(tools))
    shapes = importlib.import_module("judge_full").load(sorted(folder.glob("*.ttl")))
    # Some published patterns are no regular expressions to Java.
    shapes.remove((None, SH.pattern, None))
    # It assigns a variable that it groups by, which Jena allows. graphplan names it as not run.
    for shape, query in list(shapes.subject_objects(SH.sparql)):
        if str(shape).endswith("maximumSections-numberOfInstances"):
            shapes.remove((shape, SH.sparql, query))
    core = shapes + Graph()
    core.remove((None, SH.sparql, None))
    core.serialize(bench.folder / "core.nt", format="nt", encoding="utf-8")
    bench.run("run", "core.nt", "--skip-impossible", "--scale", "4", "-o", "good.nt")
    return require_agreement(damaged(bench.graph("good.nt")), shapes, bench)


def checks(shared: Path, is_full: bool) -> Iterator[Check]:
    yield "values", values_agree
    for path in (PROJECT / "examples/people.ttl", PROJECT / "tests/shapes/core.ttl"):
        yield path.name, partial(damage_agrees, [path])
    files = sorted((shared / "wild" / "shapes" / "core-person").glob("*.ttl"))
    yield "core-person", partial(damage_agrees, files)
    for name in QUICK_SETS + SLOW_SETS * is_full:
        folder = shared / "wild" / "shapes" / name
        yield name, partial(queries_agree, folder, shared / "tools")


if __name__ == "__main__":
    main(__doc__, checks)
