"""Read graphplan's RDF/XML with Expat, and its gzip with Java."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.sax import SAXParseException

from harness import PROJECT, Bench, Check, Failure, main, require
from rdflib.compare import isomorphic

EX = "http://example.org/"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
NAMES = [f"{EX}größe", f"{EX}名前", f"{EX}3d.", f"{EX}m²x", f"{EX}a?b=c&d", f"{RDF}_1"]
NOT_NAMES = [
    "http://snomed.info/id/22298006",
    "http://www.w3.org/2000/xmlns/a",
    "urn:isbn:0451450523",
    f"{EX}dose_µ",
    f"{EX}area_m²",
    f"{EX}ስም",
    f"{EX}a/",
    f"{RDF}li",
    f"{RDF}1a",
]
VALUES = r""""<&]]> \r\n\t'\"", "", " "@en, 1.5, <http://example.org/?a&b>"""


def holds_the_graph(plan: str, bench: Bench) -> None:
    (bench.folder / "plan.grr").write_text(plan, encoding="utf-8")
    bench.run("run", "plan.grr", "-o", "data.nt")
    bench.run("run", "plan.grr", "-o", "data.rdf")
    try:
        found = bench.graph("data.rdf")
    except SAXParseException as error:
        raise Failure(f"ill-formed: {error}") from error
    require(isomorphic(found, bench.graph("data.nt")), "the graphs differ")


def is_refused(plan: str, bench: Bench) -> None:
    (bench.folder / "plan.grr").write_text(plan, encoding="utf-8")
    said = bench.run("run", "plan.grr", "-o", "data.rdf", status=2)
    require("RDF/XML cannot hold" in said, said)


def java_reads_every_line(bench: Bench) -> None:
    shapes = PROJECT / "examples" / "people.ttl"
    for name in ("data.nt", "data.nt.gz"):
        bench.run("run", shapes, "--scale", "10000", "-o", name)
    counted = subprocess.run(
        ["java", PROJECT / ".ci" / "CountLines.java"],
        input=(bench.folder / "data.nt.gz").read_bytes(),
        capture_output=True,
        check=False,
    )
    lines = (bench.folder / "data.nt").read_bytes().count(b"\n")
    found = counted.stdout.decode().strip()
    require(found == str(lines), f"{found} of {lines} lines {counted.stderr!r}")


def checks(_shared: Path, _is_full: bool) -> Iterator[Check]:
    for iri in NAMES + NOT_NAMES:
        line = f"<{EX}p> 5 choice({VALUES})"
        plan = f"CLASS <{iri}> {{ ID BLANK ; {line} }} CREATE 1 {{<{iri}>}}"
        yield f"the class {iri}", partial(holds_the_graph, plan)
        plan = f"CLASS <{EX}A> {{ <{iri}> 1 1 }} CREATE 2 {{<{EX}A>}}"
        check = holds_the_graph if iri in NAMES else is_refused
        yield f"the predicate {iri}", partial(check, plan)
    yield "gzip", java_reads_every_line


if __name__ == "__main__":
    main(__doc__, checks)
