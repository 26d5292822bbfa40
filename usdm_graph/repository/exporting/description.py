"""Describes a dump in VoID and DCAT, and its studies in PROV.

Nothing here depends on the file's format or on the time of the export, so that all formats hold
the same statements. A revision's `source` is never written, since it may be a local path.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from pyoxigraph import RdfFormat, parse

from usdm_graph.common.namespaces import DUMP_PREFIXES, USDM, XSD, iri_step, study_iri
from usdm_graph.common.version import VERSION
from usdm_graph.derived.triples import encodable
from usdm_graph.document.wording import counted
from usdm_graph.graph.values import text_literal, to_literal
from usdm_graph.repository.revisions import Revision

_NLM = "<https://www.nlm.nih.gov/>"


class Description:
    """Gives lines of N-Triples. Studies may share a line, such as their author's name."""

    def __init__(self, base: str, studies: Sequence[Revision], derived: bool) -> None:
        self._base, self._studies, self._derived = base, studies, derived
        # Dumps of other studies get other IRIs, so that one store can hold several of them.
        state = sorted((each.id, each.revision, each.content_hash) for each in studies), derived
        self._iri = f"{base}void#dump-{hashlib.sha256(repr(state).encode()).hexdigest()[:16]}"

    def of_study(self, study: Revision, record: Mapping[str, Any] | None) -> Iterator[str]:
        """`record` is the `Edition.summary` of the registry record that gave facts, if any."""
        iri = study_iri(self._base, study.id)
        yield _line(self._iri, "void:rootResource", f"<{iri}>")
        yield _line(iri, "void:inDataset", f"<{self._iri}>")
        yield _line(iri, "rdf:type", _term("prov:Entity"))
        yield _line(iri, "dcat:version", _text(str(study.revision)))
        yield _line(iri, "prov:generatedAtTime", _time(study.time))
        if study.author:
            author = f"{self._base}void#author-{iri_step(study.author)}"
            yield _line(iri, "prov:wasAttributedTo", f"<{author}>")
            yield _line(author, "rdf:type", _term("prov:Agent"))
            yield _line(author, "rdfs:label", _text(study.author))
        if study.source_hash:
            yield from _source(iri, study.source_hash)
        if record:
            yield from _record(iri, record["number"], record["updated"])

    def of_dump(self, other_statements: int) -> list[str]:
        """The dump's own lines. `other_statements` is the number of all the rest."""
        iri, count = self._iri, len(self._studies)
        content = "their derived facts, " if self._derived else ""
        about = (
            f"The current revision of {counted(count, 'study', 'studies')}, with {content}the "
            "ontology and the terminology."
        )
        software, partition = f"{iri}-software", f"{iri}-studies"
        fixed = Path(__file__).with_name("credits.ttl").read_text(encoding="utf-8")
        lines = [
            *(f"{quad} .\n" for quad in parse(fixed.replace("<>", f"<{iri}>"), RdfFormat.TURTLE)),
            _line(iri, "dcterms:description", _text(about)),
            _line(iri, "void:uriSpace", _text(self._base)),
            _line(iri, "void:classPartition", f"<{partition}>"),
            _line(partition, "void:class", f"<{USDM}Study>"),
            _line(partition, "void:entities", _integer(count)),
            _line(iri, "prov:wasAttributedTo", f"<{software}>"),
            _line(software, "rdf:type", _term("prov:SoftwareAgent")),
            _line(software, "rdfs:label", _text(f"usdm-graph {VERSION}")),
        ]
        if self._studies:
            latest = max(each.time for each in self._studies)
            lines.append(_line(iri, "dcterms:modified", _time(latest)))
        return [*lines, _line(iri, "void:triples", _integer(other_statements + len(lines) + 1))]


def _source(study: str, sha256: str) -> Iterator[str]:
    source, checksum = f"{study}#source", f"{study}#source-checksum"
    yield _line(study, "prov:wasDerivedFrom", f"<{source}>")
    yield _line(source, "rdf:type", _term("prov:Entity"))
    yield _line(source, "spdx:checksum", f"<{checksum}>")
    yield _line(checksum, "rdf:type", _term("spdx:Checksum"))
    yield _line(checksum, "spdx:algorithm", _term("spdx:checksumAlgorithm_sha256"))
    yield _line(checksum, "spdx:checksumValue", f"{_text(sha256)}^^<{XSD}hexBinary>")


def _record(study: str, number: str, updated: str) -> Iterator[str]:
    page = f"https://clinicaltrials.gov/study/{iri_step(number)}"
    yield _line(study, "prov:wasDerivedFrom", f"<{page}>")
    yield _line(study, "prov:hadPrimarySource", f"<{page}>")
    yield _line(page, "rdf:type", _term("prov:Entity"))
    yield _line(page, "dcterms:identifier", _text(number))
    yield _line(page, "dcterms:publisher", _NLM)
    if updated and (date := to_literal(updated, "date")):
        yield _line(page, "dcterms:modified", date)


def _line(subject: str, property: str, term: str) -> str:
    return f"<{subject}> {_term(property)} {term} .\n"


def _term(name: str) -> str:
    prefix, _, local = name.partition(":")
    return f"<{DUMP_PREFIXES[prefix]}{local}>"


def _text(text: str) -> str:
    return str(text_literal(encodable(text)))


def _integer(number: int) -> str:
    return f'"{number}"^^<{XSD}integer>'


def _time(time: datetime) -> str:
    return f'"{time.isoformat()}"^^<{XSD}dateTime>'
