"""Attaches a record's MeSH headings to its conditions and interventions.

The registry lists headings for the study as a whole, so they are matched by their words.
"""

import re
from collections.abc import Sequence

from usdm_graph.document.nodes import NOT_GIVEN, Node, registry_values
from usdm_graph.formats.registry import mapping
from usdm_graph.formats.registry.node_builder import NodeBuilder
from usdm_graph.formats.registry.paths import Source
from usdm_graph.terminology import mesh
from usdm_graph.terminology.agents import active_parts, without_salt

_FILLERS = {"of", "the", "and", "s", "disease", "diseases", "disorder", "disorders"}
_TUMOUR = re.compile(r"cancers?|tumou?rs?|neoplasms?|malignanc(y|ies)|(adeno)?carcinomas?")


def add_headings(builder: NodeBuilder, record: Source, version: Node) -> None:
    derived, design = record.part(mapping.MESH.source), version["studyDesigns"][0]
    conditions = derived.part("conditionBrowseModule")
    _code_indications(builder, conditions, design)
    if ancestors := _headings(conditions, "ancestors[]"):
        design["extensionAttributes"] += builder.extensions("conditionAncestors", _lines(ancestors))
    agents = _headings(derived, "interventionBrowseModule.meshes[]")
    classes = _headings(derived, "interventionBrowseModule.ancestors[]")
    if agents or classes:
        # It is written even if empty, since its absence marks a record that release 0.2 stored.
        design["extensionAttributes"] += builder.extensions(
            "interventionAncestors", _lines(classes)
        )
    for id, term in agents.items():
        named = [each for each in version["studyInterventions"] if _mentions_substance(each, term)]
        for intervention in named:
            intervention["codes"].append(_code(builder, id, term))
        if not named:
            code = _code(builder, id, term)
            design["extensionAttributes"] += builder.extensions("interventionHeading", [code])


def _headings(source: Source, path: str) -> dict[str, str]:
    """Map MeSH ids to terms. They are sorted, since the order varies between downloads."""
    pairs = [(" ".join(each.text("term").split()), each.text("id")) for each in source.each(path)]
    return {mesh.normalize_id(id): term or id for term, id in sorted(pairs) if id}


def _lines(headings: dict[str, str]) -> list[str]:
    return ["\n".join(f"{id} {term}" for id, term in sorted(headings.items())) or NOT_GIVEN]


def _code(builder: NodeBuilder, id: str, term: str) -> Node:
    return builder.new("Code", code=id, codeSystem="MeSH", codeSystemVersion=NOT_GIVEN, decode=term)


def _code_indications(builder: NodeBuilder, module: Source, design: Node) -> None:
    stated = [(each, _words(each["label"])) for each in design["indications"]]
    found_as = {each.text("name"): each.text("asFound") for each in module.each("browseLeaves[]")}
    for id, term in _headings(module, "meshes[]").items():
        known = mesh.heading(id)
        matches = _named(stated, [term, *(known.synonyms if known else ())])
        matches = matches or _named(stated, [found_as.get(term, "")])
        if not matches:
            mark = builder.extensions("isIndexedByRegistry", [True])
            matches = [builder.new("Indication", label=term, extensionAttributes=mark)]
            design["indications"] += matches
        for indication in matches:
            indication["codes"].append(_code(builder, id, term))


def _named(indications: list[tuple[Node, list[str]]], names: list[str]) -> list[Node]:
    wanted = [_words(name) for name in names]
    return [node for node, words in indications if any(_is_within(each, words) for each in wanted)]


def _mentions_substance(intervention: Node, term: str) -> bool:
    parts = active_parts(intervention["label"] or "", registry_values(intervention, "otherName"))
    wanted = _words(without_salt(term))
    # Different substances often have similar names, so the words must match except for a plural.
    stem = {word.removesuffix("s") for word in wanted}
    return bool(stem) and stem <= {w.removesuffix("s") for part in parts for w in _words(part)}


def _words(text: str) -> list[str]:
    words = re.findall(r"[^\W_]+", text.casefold().replace("disk", "disc"))
    return ["neoplasm" if _TUMOUR.fullmatch(w) else w for w in words if w not in _FILLERS]


def _is_within(name: Sequence[str], text: Sequence[str]) -> bool:
    return bool(name) and all(any(_is_form_of(word, other) for other in text) for word in name)


def _is_form_of(word: str, other: str) -> bool:
    """Whether two words differ at most in their endings, as prostate and prostatic do."""
    stem = max(5, min(len(word), len(other)) - 1)
    return word[:stem] == other[:stem]
