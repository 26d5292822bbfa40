"""Loads the queries and updates that a repository uses for its own bookkeeping."""

from pathlib import Path
from string import Template

from pyoxigraph import Literal, NamedNode


def statement(name: str, /, **terms: NamedNode | Literal | int | list[NamedNode]) -> str:
    """The query or update ``sparql/{name}.rq``, with a term for each of its ``$variables``."""
    text = (Path(__file__).with_name("sparql") / f"{name}.rq").read_text(encoding="utf-8")
    code = "".join(line for line in text.splitlines(keepends=True) if not line.startswith("#"))
    lists = {key: " ".join(map(str, each)) for key, each in terms.items() if isinstance(each, list)}
    return Template(code).substitute(terms | lists).strip()


def operations(update: str) -> list[str]:
    """Split one of these updates into its operations, at each line that is just a semicolon."""
    first, *others = update.split("\n;\n")
    prefixes = "".join(
        line for line in first.splitlines(keepends=True) if line.startswith("PREFIX")
    )
    return [first, *(prefixes + each for each in others)]
