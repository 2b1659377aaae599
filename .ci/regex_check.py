"""Have TopBraid and pySHACL judge text made from patterns, and our verdicts on text."""

import random
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Check, main, require, topbraid, violators
from rdflib import RDF, SH, XSD, Graph, Literal, Namespace
from rdflib.term import Node

EX = Namespace("http://example.org/")
SCALE = 25

# Python reads these too, and with the same meaning.
COMMON = [
    r"^\w{3}\W{2}\s\S\D$",
    r"^[\w.-]+@[^\W_]+$",
    r"^[^\w]{2}[^\s]{2}$",
    r"^(?=.*\d)(?=.*[A-Z])(?!.*0).{6,8}$",
    r"^ID-(?!00)\d{2}(?<![0-4])$",
    r"^((?!X)|A[0-9]{4})$",
    r"^\d{3}+$",
    r"^[ab]*+[a-c]{2}$",
    r"^(?>a|ab|b){1,3}c$",
    r"^([a-z])\1$",
    r"^(\w+) \1$",
    r"^\d{4}(-?)\d{2}\1\d{2}(T\d{2}((:?)\d{2})?(\4\d{2})?)?$",
    r"\bcat\b.\B",
    r"^(?i:ab)c[α-ω]\u00e9\x41$",
    r"^([\x20-\ud7ff]|[\ud800-\udbff][\udc00-\udfff]){2,5}$",
    r"^[A-Z]",
]
# Only Java and XPath read these.
OF_JAVA = [
    r"^[a-z&&[^aeiou]]{4}$",
    r"^[a-f&&d-z]{2}[a-c[x-z]]$",
    r"^[a-z-[aeiou]]{4}$",
    r"^[^a-z-[0-9]]{4}$",
    r"^\Qa.b*\E\d$",
    r"^\p{Lu}\p{Ll}+\P{L}$",
    r"^\p{Alpha}\p{Punct}\p{XDigit}\h$",
    r"^\p{IsGreek}{3}\p{InCyrillic}$",
    r"^(?<mark>[+*])a\k<mark>$",
]
# A pattern with one of these means something else in XPath than in Java.
XPATH_DIFFERS = (r"-[", "&&d")

LETTERS = "ab1-"
LEAVES = [
    "a",
    "b",
    "1",
    "-",
    "[ab]",
    "[^a]",
    r"\d",
    r"\w",
    r"\W",
    ".",
    "(?<=a)b",
    r"\b",
]
FORMS = [
    "XY",
    "XY",
    "(?:X|Y)",
    "(?:aX)*Y",
    "(?:X1){1,2}?Y",
    "(?:bX)?+Y",
    "(?=X)Y",
    "(?!X)Y",
    "X(?!Y)",
    "(?>X|Y)",
]


def random_pattern(chance: random.Random, depth: int) -> str:
    if depth == 0:
        return chance.choice(LEAVES)
    first, second = (random_pattern(chance, depth - 1) for _ in range(2))
    return chance.choice(FORMS).replace("X", first).replace("Y", second)


def random_patterns(count: int) -> list[str]:
    chance = random.Random(13)
    ends = ["^{}$", "^{}", "{}", r"^([ab]){}\1"]
    return [chance.choice(ends).format(random_pattern(chance, 2)) for _ in range(count)]


def shapes_of(patterns: list[str]) -> Graph:
    """One class, with an optional property for each pattern."""
    shapes = Graph()
    shapes.add((EX.Shape, SH.targetClass, EX.Thing))
    for at, pattern in enumerate(patterns):
        shape = EX[f"shape{at}"]
        shapes.add((EX.Shape, SH.property, shape))
        shapes.add((shape, SH.path, EX[f"p{at}"]))
        shapes.add((shape, SH.datatype, XSD.string))
        shapes.add((shape, SH.pattern, Literal(pattern)))
    return shapes


def rejected(report: Graph, shapes: Graph) -> set[tuple[str, str]]:
    """Each pattern with a value that breaks it."""

    def pair(result: Node) -> tuple[str, str]:
        pattern = shapes.value(report.value(result, SH.sourceShape), SH.pattern)
        return str(pattern), str(report.value(result, SH.value))

    return {pair(result) for result in report.objects(None, SH.result)}


def generated_text_matches(bench: Bench) -> str:
    written = COMMON + OF_JAVA
    patterns = written + random_patterns(60)
    shapes = shapes_of(patterns)
    shapes.serialize(bench.folder / "shapes.ttl")
    bench.run("run", "shapes.ttl", "--fill=full", f"--scale={SCALE}", "-o", "out.nt")
    data = bench.graph("out.nt")
    # A random pattern may match nothing, and is then left out.
    filled = [
        it for at, it in enumerate(patterns) if (None, EX[f"p{at}"], None) in data
    ]
    require(
        filled[: len(written)] == written, f"no text for {set(written) - set(filled)}"
    )
    require(len(filled) >= 0.7 * len(patterns), f"text for only {len(filled)} patterns")
    wrong = rejected(topbraid(data, shapes), shapes)
    require(not wrong, f"TopBraid rejects {sorted(wrong)[:5]}")
    for pattern in OF_JAVA:
        shapes.remove((None, SH.pattern, Literal(pattern)))
    require(not violators(data, shapes), "pySHACL rejects some text")
    return f"{len(data) - SCALE} values for {len(filled)} patterns"


def verdicts_agree(bench: Bench) -> str:
    alike = [it for it in OF_JAVA if not any(part in it for part in XPATH_DIFFERS)]
    patterns = COMMON + alike + random_patterns(100)
    shapes, data, chance = shapes_of(patterns), Graph(), random.Random(13)
    data.add((EX.thing, RDF.type, EX.Thing))
    for at in range(len(patterns)):
        for _ in range(25):
            text = "".join(chance.choices(LETTERS, k=chance.randrange(5)))
            data.add((EX.thing, EX[f"p{at}"], Literal(text)))
    shapes.serialize(bench.folder / "shapes.ttl")
    data.serialize(bench.folder / "data.ttl")
    bench.run(
        "validate", "data.ttl", "--shapes=shapes.ttl", "--report=report.ttl", status=1
    )
    ours = rejected(bench.graph("report.ttl"), shapes)
    theirs = rejected(topbraid(data, shapes), shapes)
    require(ours == theirs, f"TopBraid differs on {sorted(ours ^ theirs)[:5]}")
    return f"{len(data) - 1} verdicts, of which {len(ours)} are violations"


def checks(_shared: Path, _is_full: bool) -> Iterator[Check]:
    yield "generated text matches", generated_text_matches
    yield "verdicts agree", verdicts_agree


if __name__ == "__main__":
    main(__doc__, checks)
