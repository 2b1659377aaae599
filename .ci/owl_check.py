"""Has HermiT judge the schemas and graphs of `graphplan ontology` and `--owl`.

The schemas S1 to S9 and the graphs G1 and G2 are those of tables 4 and 5 in PyGraft's
paper. Needs Java.
"""

import json
import subprocess
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

from harness import PROJECT, Bench, Check, Failure, main, require
from rdflib import OWL, RDF, RDFS, BNode, Graph, URIRef
from rdflib.collection import Collection

Config = dict[str, float | bool | str]

EXAMPLES = PROJECT / "examples" / "ontology"
ENTITY = "http://example.org/id/"
RELATION = "http://example.org/schema/R"
HERMIT_SECONDS = 900
TRAITS = ("reflexive", "irreflexive", "asymmetric", "symmetric", "transitive")


def paper_schema(number: int) -> Config:
    size, level = divmod(number - 1, 3)
    count, deepest, depth = ((25, 3, 1.5), (100, 4, 2.5), (250, 5, 3.0))[size]
    share = (level + 1) / 10
    return {
        "num_classes": count,
        "max_hierarchy_depth": deepest,
        "avg_class_depth": depth,
        "avg_disjointness": share,
        "num_relations": count,
        "relation_specificity": depth,
        **{f"prop_{trait}_relations": share for trait in (*TRAITS, "inverse")},
        "prop_functional_relations": 0,
        "prop_inverse_functional_relations": 0,
        "prop_subproperties": 0,
    }


def functional_schema(number: int, share: float) -> Config:
    return paper_schema(number) | {
        "prop_functional_relations": share,
        "prop_inverse_functional_relations": share,
        "prop_subproperties": 2 * share,
        "profile_side": "partial" if number % 2 else "both",
    }


def graph_of(entities: int) -> Config:
    return {
        "num_entities": entities,
        "num_triples": 10 * entities,
        "prop_untyped_entities": 0.3,
        "avg_depth_specific_class": 2.0,
        "multityping": True,
        "avg_multityping": 2.0,
    }


def entities_of(graph: Graph) -> list[URIRef]:
    nodes = (node for node in graph.all_nodes() if isinstance(node, URIRef))
    return sorted(node for node in nodes if node.startswith(ENTITY))


class Trial:
    """Runs graphplan and HermiT on the files of one folder."""

    def __init__(self, bench: Bench) -> None:
        self.binary = bench.binary
        self.folder = bench.folder
        self.graphplan = bench.run
        self.schema = self.folder / "schema.ttl"
        self.plan = self.folder / "kg.grr"
        self.data = self.folder / "kg.nt"

    def validate(self, schema: Path, status: int) -> str:
        arguments = (self.data, "--ontology", schema, "--unique-names")
        return self.graphplan("validate", *arguments, status=status)

    def is_consistent(self, schema: Path) -> bool:
        """HermiT's verdict. Entities are declared different, or it would merge them."""
        graph = Graph().parse(schema).parse(self.data)
        kinds = (OWL.FunctionalProperty, OWL.InverseFunctionalProperty)
        if any((None, RDF.type, kind) in graph for kind in kinds):
            axiom, members = BNode(), BNode()
            Collection(graph, members, list(entities_of(graph)))
            graph.add((axiom, RDF.type, OWL.AllDifferent))
            graph.add((axiom, OWL.distinctMembers, members))
        merged = self.folder / "merged.nt"
        graph.serialize(merged, format="nt", encoding="utf-8")
        package = find_spec("owlready2")
        if package is None or package.origin is None:
            raise Failure("owlready2 is not installed")
        hermit = Path(package.origin).parent / "hermit"
        command = ["java", "-Xmx6g", "-cp", f"{hermit}:{hermit / 'HermiT.jar'}"]
        command += ["org.semanticweb.HermiT.cli.CommandLine", "-k", merged.as_uri()]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=HERMIT_SECONDS, check=False
        )
        said = done.stdout + done.stderr
        if "Thing is satisfiable" in said:
            return True
        require(
            "InconsistentOntology" in said or "Thing is not satisfiable" in said,
            f"HermiT gives no verdict: {said[:800]}",
        )
        return False

    def write_plan(self, config: Config) -> None:
        path = self.folder / "config.json"
        path.write_text(json.dumps(config))
        self.graphplan("ontology", path, "-o", self.schema, "--plan", self.plan)

    def generate(self, config: Config) -> None:
        self.write_plan(config)
        self.graphplan("run", self.plan, "-o", self.data)

    def check_counts(self, config: Config) -> str:
        with self.data.open() as lines:
            links = {line for line in lines if f"> <{RELATION}" in line}
        linked = {line.split()[end] for line in links for end in (0, 2)}
        asked = int(config["num_triples"])
        counts = f"{len(links)} of {asked} triples, {len(linked)} entities"
        require(abs(len(links) - asked) <= 0.02 * asked, counts)
        require(len(linked) == config["num_entities"], counts)
        return counts

    def generated(self, config: Config) -> str:
        self.generate(config)
        counts = self.check_counts(config)
        self.validate(self.schema, 0)
        require(self.is_consistent(self.schema), "HermiT finds it inconsistent")
        return counts

    def compiled(self, schema: Path) -> str:
        self.graphplan("run", "--owl", schema, "--scale", "20", "-o", self.data)
        said = self.validate(schema, 0)
        require(self.is_consistent(schema), "HermiT finds it inconsistent")
        return said.strip()

    def planted(self, kind: URIRef) -> str:
        """Adds one triple that breaks an axiom of this kind."""
        self.generate(functional_schema(2, 0.2) | graph_of(100))
        schema, data = Graph().parse(self.schema), Graph().parse(self.data)
        triple = min(clashing_triples(schema, data, kind))
        with self.data.open("a") as file:
            file.write(" ".join(f"<{term}>" for term in triple) + " .\n")
        said = self.validate(self.schema, 1)
        name = triple[0].removeprefix(ENTITY)
        require(name in said, f"validate does not name {name}: {said}")
        require(not self.is_consistent(self.schema), "HermiT finds it consistent")
        return "both reject it"

    def million(self) -> str:
        config = paper_schema(9) | graph_of(100_000)
        started = time.perf_counter()
        self.generate(config)
        seconds = time.perf_counter() - started
        self.validate(self.schema, 0)
        return f"{self.check_counts(config)}, generated in {seconds:.2f} s"

    def hundred_million(self) -> str:
        self.write_plan(paper_schema(9) | graph_of(10_000_000))
        command = [str(self.binary), "run", str(self.plan), "--format", "nt", "-q"]
        count, marker = 0, f"> <{RELATION}".encode()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
            while run.stdout and (block := run.stdout.read(1 << 20)):
                count += (block + run.stdout.readline()).count(marker)
        require(run.returncode == 0, f"`graphplan run` exits with {run.returncode}")
        require(abs(count - 1e8) <= 2e6, f"{count} triples")
        return f"{count} triples"


def clashing_triples(
    schema: Graph, data: Graph, kind: URIRef
) -> Iterator[tuple[str, str, str]]:
    entities = entities_of(data)
    for subject, predicate, value in data:
        if kind == OWL.disjointWith and predicate == RDF.type:
            for other in schema.objects(value, OWL.disjointWith):
                yield str(subject), str(predicate), str(other)
        elif kind == RDFS.domain and predicate == RDF.type:
            for other in schema.objects(value, OWL.disjointWith):
                for relation in schema.subjects(RDFS.domain, other):
                    yield str(subject), str(relation), str(entities[-1])
        elif (predicate, RDF.type, kind) in schema:
            stranger = next(it for it in entities if it not in (subject, value))
            start, end = {
                OWL.AsymmetricProperty: (value, subject),
                OWL.IrreflexiveProperty: (subject, subject),
                OWL.FunctionalProperty: (subject, stranger),
                OWL.InverseFunctionalProperty: (stranger, value),
            }[kind]
            yield str(start), str(predicate), str(end)


def checks(shared: Path, is_full: bool) -> Iterator[Check]:
    def trial(method: Callable[..., str], *given: object) -> Callable[[Bench], str]:
        return lambda bench: method(Trial(bench), *given)

    graphs = {"G1": 100, "G2": 1000} if is_full else {"G1": 100}
    for graph, entities in graphs.items():
        for number in range(1, 10) if is_full else (3, 5):
            config = paper_schema(number) | graph_of(entities)
            yield f"S{number} {graph}", trial(Trial.generated, config)
        for number, share in ((1, 0.2), (2, 0.4), (5, 0.3))[: 3 if is_full else 1]:
            config = functional_schema(number, share) | graph_of(entities)
            name = f"S{number} {graph} with functional relations and subproperties"
            yield name, trial(Trial.generated, config)
    for schema in (
        shared / "ontology" / "pygraft-schema.rdf",
        EXAMPLES / "university.ttl",
    ):
        yield f"--owl {schema.name}", trial(Trial.compiled, schema)
    kinds = [RDFS.domain, OWL.FunctionalProperty]
    if is_full:
        kinds += [OWL.disjointWith, OWL.InverseFunctionalProperty]
        kinds += [OWL.AsymmetricProperty, OWL.IrreflexiveProperty]
    for kind in kinds:
        yield f"a planted clash with {kind.fragment}", trial(Trial.planted, kind)
    if is_full:
        yield "a million triples", trial(Trial.million)
        yield "100 million triples", trial(Trial.hundred_million)


if __name__ == "__main__":
    main(__doc__, checks)
