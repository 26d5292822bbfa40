"""The shared statements in a store's default graph, and the file that holds a folder's aliases."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Store, parse

from usdm_graph.common.namespaces import MESH, RDFS, SKOS, UG
from usdm_graph.common.outputs import indented_json, write_file
from usdm_graph.repository.embedded.folder import Folder
from usdm_graph.repository.notices import notify
from usdm_graph.terminology.reference import SHARED

_FINGERPRINT = NamedNode(UG + "fingerprint")
_PROPERTIES = (
    *(RDFS + "label", UG + "siteCity", UG + "siteCountry", UG + "anonymous"),
    *(SKOS + "prefLabel", SKOS + "broader", UG + "notUnder"),
)


class StoredAliases(NamedTuple):
    """The aliases that a folder's studies are indexed with."""

    aliases: Mapping[str, str]
    is_pending: bool = False
    """Whether some studies may still follow the earlier aliases, as after a kill."""


def read_aliases(folder: Folder | None) -> StoredAliases:
    if not folder or not folder.aliases.exists():
        return StoredAliases({})
    try:
        stored = json.loads(folder.aliases.read_bytes())
        aliases = {key: str(name) for key, name in stored["aliases"].items()}
        return StoredAliases(aliases, bool(stored["pending"]))
    except (ValueError, KeyError, TypeError, AttributeError):
        notify(f"{folder.aliases}: is damaged, so its aliases are lost until they are given again.")
        return StoredAliases({}, is_pending=True)


def write_aliases(folder: Folder, stored: StoredAliases) -> None:
    content = {"aliases": dict(stored.aliases), "pending": stored.is_pending}
    write_file(folder.aliases, indented_json(content), is_output=False)


def fingerprint_quad(fingerprint: str) -> Quad:
    return Quad(SHARED, _FINGERPRINT, Literal(fingerprint))


def expected_quads(ntriples: str, fingerprint: str) -> set[Quad]:
    return {*parse(ntriples, RdfFormat.N_TRIPLES, lenient=True), fingerprint_quad(fingerprint)}


def stored_quads(store: Store, base: str) -> set[Quad]:
    """The shared statements and their fingerprint, without the reference that stands among them."""
    from usdm_graph.terminology import mesh

    def matches() -> Iterator[Any]:
        for each in _PROPERTIES:
            yield from store.quads_for_pattern(None, NamedNode(each), None, DefaultGraph())

    starts = (MESH, f"{base}organizations/", f"{base}sites/")
    found = {quad for quad in matches() if quad.subject.value.startswith(starts)}
    found.update(store.quads_for_pattern(SHARED, None, None, DefaultGraph()))
    return found.difference(parse(mesh.ntriples(), RdfFormat.N_TRIPLES, lenient=True))
