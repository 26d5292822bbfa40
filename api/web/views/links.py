"""Where the IRIs of the graph lead in a browser."""

from typing import Any, NamedTuple
from urllib.parse import unquote

from usdm_graph.document.item_wording import words

from .answers import prefixed
from .concepts import code_of


class Cell(NamedTuple):
    text: str
    url: str = ""


def page_path(iri: str, base: str) -> str:
    """The path of the page for a study's or an object's IRI. It is empty for other IRIs."""
    return f"/{iri.removeprefix(base)}" if iri.startswith(f"{base}studies/") else ""


def result_cell(value: Any, base: str) -> Cell:
    """A value of a query's answer. Only our own IRIs and those of concepts become links."""
    if not isinstance(value, str):
        return Cell(words(value))
    if path := page_path(value, base):
        return Cell(unquote(path.rpartition("/")[2]), path)
    if code := code_of(value):
        return Cell(code, f"/concepts/{code}")
    return Cell(prefixed(value))
