"""Reading a well-formed document with plain Python."""

from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

from usdm_graph.document.nodes import Document, Node, registry_values

Row = tuple[Any, ...]
Rows = Iterator[Row]
Studies = Iterable[tuple[str, Document]]
"""Each study's IRI and document."""


def at(node: Any, path: str) -> Any:
    for key in path.split("."):
        node = node.get(key) if node else None
    return node


def every(node: Node, path: str) -> list[Node]:
    nodes = [node]
    for key in path.split("."):
        nodes = [member for each in nodes for member in each.get(key) or ()]
    return nodes


def by_id(node: Node, path: str) -> dict[str, Node]:
    return {each["id"]: each for each in every(node, path)}


def designs(study: Node) -> list[Node]:
    return every(study, "versions.studyDesigns")


def term(code: Node | None) -> Any:
    """The decode of a Code or an AliasCode."""
    return at(code, "decode") if at(code, "code") else at(code, "standardCode.decode")


def amount(quantity: Node | None) -> Row:
    """The value and unit of a Quantity, or of the upper end of a Range."""
    quantity = at(quantity, "maxValue") or quantity
    return at(quantity, "value"), term(at(quantity, "unit"))


def ages(population: Node) -> list[Node | None]:
    """The least and the greatest age, as quantities. A registry record may have only one."""
    return [
        at(population, f"plannedAge.{end}Value")
        or next(iter(registry_values(population, f"{end}imumAge", "valueQuantity")), None)
        for end in ("min", "max")
    ]


def shown(node: Node) -> Any:
    return node.get("label") or node["name"]


def joined(texts: Iterable[str]) -> str | None:
    return "; ".join(sorted(set(texts))) or None


def has(part: str, *texts: str | None) -> bool:
    return any(part.lower() in text.lower() for text in texts if text is not None)


def mentions(words: str, *texts: str | None, inside: bool = False) -> bool:
    """Whether one of the texts has one of the phrases between commas, as the manual defines it."""

    def is_abbreviation(word: str) -> bool:
        return len(word) < 4 or (len(word) < 7 and sum(map(str.isupper, word)) > 1)

    for typed in (each.split() for each in words.split(",") if each.strip()):
        phrase, last = " ".join(typed).lower(), typed[-1]
        is_anywhere = inside and len(typed[0]) > 4 and not is_abbreviation(typed[0])
        endings = ("", "s", "d")[: 1 + (len(last) > 2) * (1 + last.endswith("e"))]
        for before, *following in (each.lower().split(phrase) for each in texts if each):
            for after in following:
                starts = is_anywhere or not phrase[0].isalpha() or not "a" <= before[-1:] <= "z"
                rest = "".join(takewhile(str.isalpha, after))
                if starts and (not last.isalpha() or not is_abbreviation(last) or rest in endings):
                    return True
                before = after or phrase
    return False


def enrolment(population: Node) -> Any:
    key = "plannedEnrollmentNumber"
    groups = [population] if population.get(key) else every(population, "cohorts")
    numbers = [amount(group[key])[0] for group in groups if group.get(key)]
    return sum(numbers) if numbers else None
