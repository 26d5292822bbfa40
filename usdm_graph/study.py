"""`Study`, the public class that reads, validates, queries and exports one study."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pyoxigraph import NamedNode, QuerySolutions, Store

from usdm_graph.common.archives import write_archive
from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import InputError, NotFoundError, OutputError
from usdm_graph.common.namespaces import PREFIXES, UG, resolve_base, study_iri
from usdm_graph.common.outputs import all_or_none, indented_json, replacing, write_file, zipped
from usdm_graph.document.nodes import Document, Reading, members, walk
from usdm_graph.formats import handover
from usdm_graph.formats.any_format import (
    file_hash,
    read_content,
    read_file,
    read_json,
    registry_records,
)
from usdm_graph.formats.handover import HANDOVER_FORMATS, OnRemark, write_handover
from usdm_graph.graph.formats import RDF_FORMATS, write_graphs, write_rdf
from usdm_graph.graph.from_graph import STUDY_TRIPLES, select_study
from usdm_graph.graph.to_graph import StudyGraph, to_graph

if TYPE_CHECKING:
    from datetime import date

    import rdflib

    from usdm_graph import models
    from usdm_graph.diff import Change
    from usdm_graph.formats.sdtm import Parameters, TrialDesign
    from usdm_graph.query import Result
    from usdm_graph.schedule import Schedule
    from usdm_graph.validation.fixes import Fix
    from usdm_graph.validation.policy.config import ConfigSource
    from usdm_graph.validation.reports.report import Report

StrPath = str | os.PathLike[str]

OUTPUT_FORMATS = ("xlsx", "zip", "json", *RDF_FORMATS, *HANDOVER_FORMATS)


class Fixed(NamedTuple):
    """The result of `Study.fix`. Read its fields by name."""

    study: Study
    fixes: list[Fix]
    """Each fix has a `kind`, a `message`, a `pointer` and a `cell`."""


class Study:
    """A USDM 4 study definition. It never changes: edit `to_dict()` and make a new one.

    Get one from `load`, `from_dict` or a `Repository`; the constructor is internal.
    """

    def __init__(
        self, reading: Reading, source: str, base: str | None = None, source_hash: str | None = None
    ) -> None:
        self.reading = reading
        """The parsed input with its source cells. It is internal and may change in any release."""
        self._base = resolve_base(base)
        self.source = source
        """The file, or the repository entry, that the study came from."""
        self.source_hash = source_hash
        """The SHA-256 of that file, if there was one."""
        self._stored_facts = ""
        """The statements and derived facts that a repository has for the study, as N-Triples."""

    @classmethod
    def load(cls, path: StrPath, *, base: str | None = None) -> Study:
        """Read a workbook, USDM JSON or RDF, by the file's extension."""
        reading = _only(read_file(Path(path)), path)
        return cls(reading, os.fspath(path), base, file_hash(Path(path)))

    @classmethod
    def load_all(
        cls,
        path: StrPath,
        *,
        base: str | None = None,
        on_error: Callable[[InputError], object] | None = None,
    ) -> Iterator[Study]:
        """Yield each study of a file that may hold several, such as a registry download.

        With `on_error`, a bad record is passed to it, and the others are still read.
        """
        records = registry_records(Path(path))
        if records is None:
            readings, digest = read_file(Path(path)), file_hash(Path(path))
            yield from (cls(each, os.fspath(path), base, digest) for each in readings)
        for record in records or ():
            try:
                yield cls(record.read(), record.source, base, record.digest)
            except InputError as error:
                if on_error is None:
                    raise
                on_error(error)

    @staticmethod
    def save_all(studies: Iterable[Study], path: StrPath, *, derived: bool = False) -> None:
        """Write studies into one RDF file, or into a ``.zip`` with the JSON of each."""
        format = Path(path).suffix.lower().removeprefix(".")
        if format not in (*RDF_FORMATS, "zip"):
            raise OutputError(
                f"{path}: can hold only one study; for several write RDF, such as .nq, or a "
                ".zip, or import them into a repository"
            )
        _check_derived(format, derived)
        with replacing(Path(path)) as stream:
            if format == "zip":
                write_archive(stream, ((each.name, *file_of(each, "json")) for each in studies))
            elif derived:
                from usdm_graph.derived.standalone import graphs_with_facts

                documents = ((each.reading.document, each.graph) for each in studies)
                write_graphs(stream, graphs_with_facts(documents), format)
            else:
                write_graphs(stream, (each.graph for each in studies), format)

    @classmethod
    def from_bytes(cls, content: bytes, name: str, *, base: str | None = None) -> Study:
        """Read the content of a file called `name`. No file is opened, whatever it refers to."""
        reading = _only(read_content(content, Path(name)), name)
        return cls(reading, name, base, hashlib.sha256(content).hexdigest())

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], *, base: str | None = None) -> Study:
        """Take a parsed USDM JSON document. The study keeps a copy."""
        try:
            content = json.dumps(dict(document)).encode()
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"document: not JSON data: {error}") from None
        return cls(read_json(content, "document"), "document", base)

    def __repr__(self) -> str:
        return f"<Study {self.name!r} from {self.source}>"

    @cached_property
    def id(self) -> str:
        """The study's UUID: the document's own, else one derived from name and identifiers."""
        stated = self.reading.document["study"].get("id")
        try:
            return str(uuid.UUID(str(stated)))
        except ValueError:
            traits = json.dumps([stated, self.name, sorted(self.identifiers)])
            return str(uuid.uuid5(uuid.NAMESPACE_URL, UG + traits))

    @property
    def iri(self) -> str:
        """The IRI of the study, and of its graph."""
        return study_iri(self._base, self.id)

    @property
    def name(self) -> str:
        name = self.reading.document["study"].get("name")
        return name if isinstance(name, str) else ""

    @property
    def identifiers(self) -> tuple[str, ...]:
        """The study identifiers of all versions, such as a protocol or registry number."""
        versions = members(self.reading.document["study"], "versions")
        found = (each.get("text") for v in versions for each in members(v, "studyIdentifiers"))
        return tuple(dict.fromkeys(text for text in found if text and isinstance(text, str)))

    @property
    def layout(self) -> str:
        """The kind of input that was found."""
        return self.reading.layout

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The errors, warnings and notes from reading the input."""
        return self.reading.diagnostics

    def to_dict(self) -> Document:
        """The USDM 4 JSON document, read from the graph."""
        return select_study(self._graph_without_cells.in_memory(), self.iri).document

    def to_model(self) -> models.Wrapper:
        """The document as typed pydantic objects."""
        from usdm_graph import models

        return models.Wrapper.from_dict(self.to_dict())

    def to_rdflib(self) -> rdflib.Graph:
        """The study's triples as an rdflib graph that has the usual prefixes."""
        import rdflib

        graph = rdflib.Graph(identifier=rdflib.URIRef(self.iri))
        for name, namespace in PREFIXES.items():
            graph.bind(name, namespace)
        return graph.parse(data=self.serialize("nt"), format="nt")

    def serialize(self, format: str, *, derived: bool = False) -> bytes:
        """The study as a file's content; `format` is an extension such as ``json`` or ``ttl``.

        With `derived`, RDF also has the derived facts.
        """
        _check_derived(format, derived)
        if format in HANDOVER_FORMATS:
            return write_handover(self.reading, self.iri, format)
        if format == "json":
            return indented_json(self.to_dict())
        if format in RDF_FORMATS:
            return write_rdf(self._triples(derived), self.iri, format)
        if format == "zip":
            return zipped(self._workbooks("study.xlsx"))
        if format == "xlsx":
            main, *designs = self._workbooks("study.xlsx").values()
            if designs:
                raise OutputError("a study with several designs is several workbooks; ask for zip")
            return main
        known = " ".join(f".{name}" for name in OUTPUT_FORMATS)
        raise OutputError(f"cannot write {f'.{format}'!r}; the formats are {known}")

    def describe(self, iri: str, format: str) -> bytes:
        """The object `iri` with all that it contains, as ``json`` or in an RDF format."""
        pointers = self.graph.pointers
        if (pointer := pointers.get(iri)) is None:
            raise NotFoundError(f"the study has no object <{iri}>")
        if format == "json":
            return indented_json(dict(walk(self.to_dict()))[pointer])
        parts = {part for part, at in pointers.items() if f"{at}/".startswith(f"{pointer}/")}
        rows = [row for row in self._triples() if row[0].value.partition("#")[0] in parts]
        return write_rdf(rows, iri, format)

    def save(
        self,
        path: StrPath,
        *,
        multi: bool = False,
        derived: bool = False,
        template: StrPath | None = None,
        on_remark: OnRemark | None = None,
    ) -> list[Path]:
        """Write the study in the format that the file's extension names, and list the files.

        A workbook has one more file for each design if there are several, or with `multi`.
        A ``.docx`` takes the styles of `template`. `on_remark` gets the remarks on it, or on ODM.
        """
        path = Path(path)
        format = handover.format_of(path)
        _check_derived(format, derived)
        handover.check_template(format, template)
        if format == "xlsx":
            files = self._workbooks(path.name, multi)
        elif format == "zip":
            files = {path.name: zipped(self._workbooks(f"{path.stem}.xlsx", multi))}
        elif multi:
            raise OutputError(f"{path}: only a workbook has a file for each design")
        elif format in HANDOVER_FORMATS:
            files = {path.name: write_handover(self.reading, self.iri, format, template, on_remark)}
        else:
            files = {path.name: self.serialize(format, derived=derived)}
        # The main file comes last, so that it never names a design file that is not there.
        with all_or_none():
            for name, content in reversed(files.items()):
                write_file(path.with_name(name), content)
        return [path.with_name(name) for name in files]

    def validate(
        self,
        *,
        engine: str = "native",
        shapes: StrPath | Iterable[StrPath] = (),
        rules: str | Iterable[str] = (),
        config: ConfigSource = None,
    ) -> Report:
        """Check the study against our shapes and those in the files `shapes`, or only `rules`.

        `config`, a `Config` or the path of its file, says what to ignore and what to accept.
        """
        from dataclasses import replace

        from usdm_graph.validation.engine import validate
        from usdm_graph.validation.policy.config import as_config
        from usdm_graph.validation.policy.decisions import apply_config, check_rule_names
        from usdm_graph.validation.policy.identity import with_places

        settings = as_config(config)
        named = [shapes] if isinstance(shapes, str | os.PathLike) else shapes
        files = {Path(path).resolve(): Path(path) for path in (*settings.shapes, *named)}
        ids = [rules] if isinstance(rules, str) else list(rules)
        report = validate(self.reading, self.source, self.iri, engine, list(files.values()), ids)
        if not ids:
            check_rule_names(report, settings)
        findings = tuple(with_places(report.findings, self.reading))
        report = replace(report, findings=findings, study=self.name)
        return apply_config(report, settings, (self.name, *self.identifiers))

    def annotated_workbook(self, *, config: ConfigSource = None) -> bytes:
        """The study exported with its findings marked: a workbook, or a zip of several."""
        from usdm_graph.validation.reports.annotation import annotate_export, carried_over

        def check(content: bytes, name: str) -> Report:
            reading = carried_over(self.diagnostics, _only(read_content(content, Path(name)), name))
            return Study(reading, name).validate(config=config)

        return annotate_export(self._workbooks("study.xlsx"), check)

    def fix(self) -> Fixed:
        """Apply the fixes that cannot alter the study's meaning, and return the new study."""
        from usdm_graph.validation.fixes import fix

        document, fixes = fix(self.reading)
        reading = self.reading._replace(document=document, diagnostics=(), moved={})
        return Fixed(Study(reading, self.source, self._base), fixes)

    def expand(
        self,
        *,
        start: date | str | None = None,
        design: str | None = None,
        timeline: str | None = None,
        decisions: Mapping[str, str] | None = None,
        cycles: int | Mapping[str, int] = 3,
    ) -> Schedule:
        """Expand the main or named timeline into visits. `start` is the date of its anchor."""
        from usdm_graph.schedule import expand

        return expand(
            self.to_dict(),
            start=start,
            design=design,
            timeline=timeline,
            decisions=decisions,
            cycles=cycles,
        )

    def query(self, text: str) -> Result:
        """Answer a SPARQL query as a repository would that held only this study."""
        from usdm_graph.query.one_study import query_study

        return query_study(self.reading, self.id, self._base, text)

    def sdtm(
        self,
        format: str = "xpt",
        *,
        design: str | None = None,
        parameters: Parameters = (),
        config: ConfigSource = None,
    ) -> TrialDesign:
        """The SDTM datasets TA, TE, TV, TI and TS as ``xpt``, ``json``, ``csv`` or ``xlsx``.

        `parameters` supplies trial summary values, such as ``{"SSTDTC": "2027-03-01"}``.
        """
        from usdm_graph.formats.sdtm import trial_design
        from usdm_graph.validation.fixes import fix
        from usdm_graph.validation.policy.config import as_config

        settings = as_config(config)
        return trial_design(
            self.reading,
            self.iri,
            format,
            design,
            parameters,
            settings.sdtm_parameters,
            settings.sdtm_codes,
            # The queries match C-codes, so placeholder codes are replaced by real ones first.
            prepare=lambda reading: reading._replace(document=fix(reading)[0]),
        )

    def diff(self, other: Study | StrPath) -> list[Change]:
        """List the changes in meaning from this study to `other`, a study or file, ignoring ids."""
        from usdm_graph.diff import compare

        other = other if isinstance(other, Study) else Study.load(other)
        return compare(self.reading.document, other.reading.document)

    @property
    def misfits(self) -> Sequence[str]:
        """The JSON pointers of the values that USDM does not define, or whose type is wrong."""
        return self._graph_without_cells.misfits

    @cached_property
    def graph(self) -> StudyGraph:
        """The study's triples, including its source cells. It is internal, like `reading`."""
        return to_graph(self.reading.document, self.iri, self.reading.cells)

    @cached_property
    def _graph_without_cells(self) -> StudyGraph:
        """A smaller graph for building the document, which does not need the source cells."""
        return to_graph(self.reading.document, self.iri) if self.reading.cells else self.graph

    @cached_property
    def _store(self) -> Store:
        return self.graph.in_memory()

    def _workbooks(self, name: str, multi: bool = False) -> dict[str, bytes]:
        from usdm_graph.formats.excel.writing import write_workbooks

        lineage = self.reading.lineage
        return write_workbooks(self.to_dict(), self.id, name, multi=multi, lineage=lineage)

    def _triples(self, derived: bool = False) -> Iterable[Any]:
        graph = self.graph
        if derived:
            from usdm_graph.derived.standalone import graphs_with_facts

            parts = (each.ntriples for each in graphs_with_facts([(self.reading.document, graph)]))
            graph = graph._replace(ntriples=self._stored_facts or "".join(parts))
        rows = (graph.in_memory() if derived else self._store).query(
            STUDY_TRIPLES, default_graph=NamedNode(self.iri)
        )
        assert isinstance(rows, QuerySolutions)
        return list(rows)


def file_of(study: Study, format: str, derived: bool = False) -> tuple[str, bytes]:
    """Return the format used, and the file. The workbooks of several designs become a zip."""
    if format != "xlsx" or derived:
        return format, study.serialize(format, derived=derived)
    main, *designs = (files := study._workbooks("study.xlsx")).values()
    return ("zip", zipped(files)) if designs else (format, main)


def designs_in(study: Study) -> list[Any]:
    """Return the designs of all the study's versions as USDM JSON, even from a faulty study."""
    versions = members(study.to_dict()["study"], "versions")
    return [design for version in versions for design in members(version, "studyDesigns", object)]


def _check_derived(format: str, derived: bool) -> None:
    if derived and format not in RDF_FORMATS:
        raise OutputError(f"only RDF can hold derived facts, and {f'.{format}'!r} is no RDF format")


def _only(readings: list[Reading], file: StrPath) -> Reading:
    if len(readings) > 1:
        raise InputError(f"{file}: holds {len(readings)} studies; import it into a repository")
    return readings[0]
