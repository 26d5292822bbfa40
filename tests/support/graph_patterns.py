"""Random patterns for the inside of GRAPH ?g, and their answers as SPARQL defines them."""

from collections import Counter

from pyoxigraph import NamedNode, RdfFormat, Store

GRAPHS = {
    "urn:one": "<urn:x> <urn:p> <urn:y>, <urn:z> . <urn:y> <urn:q> <urn:z> .",
    "urn:two": "<urn:x> <urn:p> <urn:y> . <urn:z> <urn:q> <urn:x> . <urn:y> <urn:p> <urn:y> .",
    "urn:three": "<urn:z> <urn:q> <urn:z> .",
}
VARIABLES = ["?a", "?b", "?c"]


def store():
    made = Store()
    for name, triples in GRAPHS.items():
        study = f"<{name}> a <https://w3id.org/cdisc/usdm/v4/Study> ."
        made.load(study + triples, RdfFormat.TURTLE, to_graph=NamedNode(name))
    return made


def group(random, depth):
    if depth and random.random() < 0.3:
        return _select(random, depth - 1)
    return "{ " + " ".join(_element(random, depth) for _ in range(random.randint(1, 3))) + " }"


def _select(random, depth):
    one, other = random.sample(VARIABLES, 2)
    head, modifiers = random.choice(
        [
            ("*", ""),
            (one, f"ORDER BY {one}"),
            (f"DISTINCT {one} {other} WHERE", ""),
            ("(COUNT(*) AS ?n)", ""),
            (f"(COUNT(DISTINCT {one}) AS ?n) WHERE", "HAVING (COUNT(*) < 2)"),
            (f"{one} (COUNT({other}) AS ?n)", f"GROUP BY {one}"),
        ]
    )
    inner = group(random, depth)
    if "?n" in head:
        inner = inner.replace("?n", f"?m{depth}")
    return f"{{SELECT {head}{inner}{modifiers}}}"


def _element(random, depth):
    one, other = random.sample(VARIABLES, 2)
    if not depth or random.random() < 0.45:
        statement = f"{one} <urn:{random.choice('pq')}> {other} ."
        values = f"VALUES {one} {{ <urn:x> {random.choice(['<urn:y>', 'UNDEF'])} }}"
        return random.choice([statement] * 6 + [values, f"FILTER(BOUND({one})||1<2&&(1>2))"])
    inner = group(random, depth - 1)
    form = random.choice(["", "OPTIONAL", "MINUS", "MINUS", "UNION", "FILTER NOT EXISTS"])
    if form == "FILTER NOT EXISTS":  # stores differ on its variables unless the group has them
        return random.choice(
            [f"{one} <urn:p> {other} . {form} {{ {other} <urn:q> [] }}"] * 3
            + [f"{form} {{ <urn:y> <urn:q> [] }}"]
        )
    return f"{group(random, depth - 1)} UNION {inner}" if form == "UNION" else form + inner


def rows(answer):
    return Counter(tuple(term and term.value for term in row) for row in answer)


def expected(store, pattern):
    """The pattern's rows in each graph by itself, each after that graph's name."""
    found = Counter()
    for name in GRAPHS:
        answer = store.query(f"SELECT ?a ?b ?c ?n {pattern}", default_graph=NamedNode(name))
        found.update({(name, *row): count for row, count in rows(answer).items()})
    return found
