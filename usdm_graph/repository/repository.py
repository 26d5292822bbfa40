"""`Repository`, the public class for many studies with their revisions."""

from __future__ import annotations

import os
import weakref
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Self

from usdm_graph.common.errors import RepositoryError
from usdm_graph.common.namespaces import resolve_base
from usdm_graph.query.request import MEMORY_MB
from usdm_graph.query.selection import Select, Where, selection_of
from usdm_graph.repository.backend import open_backend
from usdm_graph.repository.earlier import EarlierRevisions
from usdm_graph.repository.exporting.archive import stored_study
from usdm_graph.repository.exporting.options import base_warnings, export_options
from usdm_graph.repository.importer import Importable, Importer, Progress
from usdm_graph.repository.importing.preparation import Prepared, traits_of
from usdm_graph.repository.importing.storing import ImportOptions, Outcome
from usdm_graph.repository.local import LocalService
from usdm_graph.repository.revisions import Revision
from usdm_graph.study import StrPath, Study

if TYPE_CHECKING:
    from usdm_graph.landscape import Landscape
    from usdm_graph.query import Result
    from usdm_graph.query.snapshot import Snapshot
    from usdm_graph.repository.checkup import Checkup
    from usdm_graph.repository.search import Hit
    from usdm_graph.repository.service import RepositoryService
    from usdm_graph.standards import StandardsReport
    from usdm_graph.validation.policy.config import Config, ConfigSource

__all__ = ["Outcome", "Repository"]


class Repository:
    """Studies in a folder, in memory, in a SPARQL store or on a running `usdm-graph serve`.

    A study is named by its id, its name or one of its identifiers. Threads may share a repository.

    The arguments `where` and `select` limit a method to some studies. `where` maps a key, such as
    ``phase``, to a value or several. `select` is a query with ``?study``, or the path of its file.
    """

    def __init__(
        self,
        location: StrPath | None,
        *,
        base: str | None = None,
        create: bool = True,
        note: str | None = None,
        read_only: bool = False,
        shared: bool = False,
        config: ConfigSource = None,
    ) -> None:
        """Open a folder or a server's URL; None makes a repository in memory.

        `base` starts the IRIs of a new repository, which remembers it. While this process holds a
        folder, others that want it are shown `note`. With `read_only` nothing is written there.
        With `shared`, other readers may hold a folder too: no study can be changed, but the folder
        is upgraded and its indexes are updated as usual.
        Studies are validated under `config`, a `Config` or the path of its file.
        """
        wanted = resolve_base(base)
        self._service = _open_service(
            location, wanted, create, note, read_only, shared, _load_config(config)
        )
        self._while_open = weakref.WeakSet([self._service])
        self._has_explicit_base = base is not None
        if base and self.base != wanted:
            self.close()
            raise RepositoryError(
                f"the repository has the base {self.base}, not {wanted}; "
                "to change it, restore a backup into a new repository"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let other processes open the folder."""
        self._while_open.clear()
        self._service.close()

    @property
    def base(self) -> str:
        """The start of every study's IRI."""
        return self._service.base

    def add(
        self,
        study: Importable,
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool | None = None,
        strict: bool = False,
        author: str | None = None,
        expected_revision: int | None = None,
        merge: bool = False,
    ) -> Outcome:
        """Store a study or file as a revision of the study that it matches, or else as a new one.

        `new` and `to` (a stored study) override the match. Unless `validate` says otherwise, all
        but registry records are validated. `strict` rejects a study with errors. Unless the stored
        study is at `expected_revision` (0 for none), ConflictError is raised.

        With `merge`, a file that was exported from an earlier revision adds only its own edits to
        the current one. ConflictError then lists those that contradict later changes.
        """
        options = ImportOptions(new, to, strict, author, expected_revision)
        return Importer(self._service, options, validate, merge).add(study)

    def add_all(
        self,
        studies: Iterable[Importable],
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool | None = None,
        strict: bool = False,
        author: str | None = None,
        merge: bool = False,
    ) -> list[Outcome]:
        """`add` many studies, which is faster. One that cannot be stored does not stop the rest."""
        options = ImportOptions(new, to, strict, author)
        return Importer(self._service, options, validate, merge).add_all(studies)

    def import_files(
        self,
        paths: StrPath | Iterable[StrPath],
        *,
        new: bool = False,
        to: str | None = None,
        validate: bool | None = None,
        strict: bool = False,
        author: str | None = None,
        workers: int = 1,
        progress: Progress | None = None,
        merge: bool = False,
    ) -> list[Outcome]:
        """`add` the studies in files and folders, in order. A bad file does not stop the rest.

        `workers` processes read and validate. After each file, `progress` gets the number of
        files done, the number of all, and that file's outcomes. Registry records come to it in
        groups, and the number done then has a fraction for a download that is under way.
        """
        importer = Importer(self._service, ImportOptions(new, to, strict, author), validate, merge)
        named = [paths] if isinstance(paths, str | os.PathLike) else paths
        return importer.add_files(named, workers, progress)

    def import_registry(
        self,
        ids: str | Iterable[str] = (),
        *,
        sponsor: str | None = None,
        condition: str | None = None,
        term: str | None = None,
        limit: int | None = None,
        validate: bool = False,
        author: str | None = None,
        workers: int = 1,
        progress: Progress | None = None,
    ) -> list[Outcome]:
        """Fetch records from ClinicalTrials.gov, by NCT number or by a search, and store them.

        `progress` is as in `import_files`, with the whole download as one file.
        """
        from usdm_graph.formats.registry import fetch

        numbers = [ids] if isinstance(ids, str) else list(ids)
        records = fetch(numbers, sponsor=sponsor, condition=condition, term=term, limit=limit)
        importer = Importer(self._service, ImportOptions(author=author), validate)
        return importer.add_records(records, workers, progress)

    def match(self, study: Importable) -> Revision | None:
        """The stored study that `add` would revise, if any. Nothing is stored."""
        if isinstance(study, Prepared):
            return self._service.match(study.traits)
        loaded = study if isinstance(study, Study) else Study.load(study, base=self.base)
        return self._service.match(traits_of(loaded))

    def revert(
        self,
        study: str,
        revision: int,
        *,
        author: str | None = None,
        expected_revision: int | None = None,
    ) -> Outcome:
        """Store an earlier revision of a study again, as its next one."""
        return self._service.revert(study, revision, author, expected_revision)

    def studies(self, *, where: Where = None, select: Select = None) -> list[Revision]:
        """The current revision of each study, by name."""
        ids = self._selected_ids(where, select)
        return [each for each in self._service.studies() if ids is None or each.id in ids]

    def find(self, study: str) -> Revision:
        """The current revision of a study, without its content."""
        return self._service.find(study)

    def history(self, study: str) -> list[Revision]:
        """All revisions of a study, oldest first."""
        return self._service.history(study)

    def get(
        self,
        study: str,
        revision: int | None = None,
        *,
        base: str | None = None,
        derived: bool = False,
        history: bool = False,
    ) -> Study:
        """A study as it was stored, except that its ``study.id`` is the repository's.

        `base` starts its IRIs, in place of the repository's. With `derived`, the derived facts
        that it exports are those that queries see, with aliases, changes and its registry record.
        With `history`, `Study.sdtm` still has the earlier revisions once the repository is closed.
        """
        archived = self._service.archived(study, revision)
        base, stored = resolve_base(base or self.base), archived.revision
        earlier = EarlierRevisions(self._while_open, stored)
        if history:
            earlier.fetch()
        found = stored_study(archived, study, base, earlier)
        if derived:
            found._stored_facts = self._service.derived_graph(stored.id, stored.revision, base)
        return found

    def delete(self, study: str, *, expected_revision: int | None = None) -> Revision:
        """Remove a study with its history, and give the revision that was current."""
        return self._service.delete(study, expected_revision)

    def query(
        self,
        text: str,
        *,
        parameters: Mapping[str, Any] | None = None,
        allow_service: bool = False,
        default_graphs: Iterable[str] = (),
        named_graphs: Iterable[str] = (),
        memory_mb: float | None = MEMORY_MB,
        where: Where = None,
        select: Select = None,
    ) -> Result:
        """Answer a SPARQL query over all studies, the ontology and the terminology.

        `default_graphs` and `named_graphs` are study IRIs that replace this dataset, as in the
        SPARQL Protocol. A query that needs more than `memory_mb` is stopped. With None it runs in
        this process, where nothing can stop it.
        """
        return self._service.queries.query(
            text,
            parameters=parameters,
            allow_service=allow_service,
            default_graphs=default_graphs,
            named_graphs=named_graphs,
            memory_mb=memory_mb,
            where=where,
            select=select,
        )

    def stream_query(
        self,
        text: str,
        output: BinaryIO,
        format: str | None = None,
        *,
        raw: bool = False,
        parameters: Mapping[str, Any] | None = None,
        allow_service: bool = False,
        memory_mb: float | None = MEMORY_MB,
        where: Where = None,
        select: Select = None,
    ) -> tuple[str, ...]:
        """Write a query's answer to `output`, as it comes if the format allows. Give its warnings.

        The format is one of `Result.serialize`; by default ``table``, or ``turtle`` for a graph.
        """
        return self._service.queries.stream_query(
            text,
            output,
            format,
            raw=raw,
            parameters=parameters,
            allow_service=allow_service,
            memory_mb=memory_mb,
            where=where,
            select=select,
        )

    def saved_query(
        self,
        name: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        memory_mb: float | None = MEMORY_MB,
        where: Where = None,
        select: Select = None,
    ) -> Result:
        """Answer one of the queries that come with the package."""
        return self._service.queries.saved_query(
            name, parameters, memory_mb=memory_mb, where=where, select=select
        )

    def search(
        self,
        words: str,
        *,
        kinds: str | Iterable[str] = (),
        any: bool = False,
        limit: int | None = 20,
        per_study: int | None = None,
        where: Where = None,
        select: Select = None,
    ) -> list[Hit]:
        """The texts of current revisions that have all the words, or with `any` some; best first.

        `kinds` narrows the search, as to ``criteria``. `per_study` bounds each study's hits.
        """
        chosen = [kinds] if isinstance(kinds, str) else list(kinds)
        ids = self._selected_ids(where, select)
        return self._service.search(words, chosen, any, limit, per_study, ids)

    def landscape(
        self, *, study: str | None = None, where: Where = None, select: Select = None
    ) -> Landscape:
        """What the studies have in common, and where the stored `study` stands among them."""
        from usdm_graph.landscape import landscape_of

        return landscape_of(study, selection_of(where, select), self._service.queries)

    def standards(
        self, library: StrPath, *, where: Where = None, select: Select = None
    ) -> StandardsReport:
        """Compare each criterion with the standard wording in a workbook or a CSV file."""
        from usdm_graph.standards import check_wording, load_library

        selection = selection_of(where, select)
        return check_wording(load_library(Path(library)), selection, self._service.queries)

    def summaries(self) -> dict[str, dict[str, Any]]:
        """By study id, a few facts to list and filter it by. Later releases may give others."""
        return self._service.summaries()

    def check(self, *, repair: bool = False) -> Checkup:
        """Test each revision's hash, and each index against the history.

        `repair` then makes the indexes again, unless the history itself is damaged.
        """
        return self._service.check(repair)

    def export_all(
        self,
        path: StrPath,
        *,
        derived: bool = False,
        where: Where = None,
        select: Select = None,
        base: str | None = None,
        each: str | None = None,
        progress: Callable[[float, str], object] | None = None,
    ) -> tuple[str, ...]:
        """Write the current revisions in the format that the extension names. Give the warnings.

        RDF has the ontology and the terminology too. `derived` adds the derived facts, and `base`
        starts its IRIs. A ``.zip`` has a file for `each` study, ``json`` or ``xlsx``. `progress` is
        as in `export_tables`.
        """
        options = export_options(Path(path), derived, base, each, progress)
        self._service.export_all(Path(path), options, ids := self._selected_ids(where, select))
        empty = ("no study is selected, so the file holds none",) if ids == frozenset() else ()
        return empty + (() if options.each else base_warnings(options.base or self.base))

    def export_tables(
        self,
        path: StrPath,
        *,
        format: str | None = None,
        queries: StrPath | None = None,
        raw: bool = False,
        progress: Callable[[float, str], object] | None = None,
        where: Where = None,
        select: Select = None,
    ) -> tuple[str, ...]:
        """Write tidy tables to a .xlsx, .sqlite or .zip file, or a folder. Return the warnings.

        `format` is ``csv`` or ``parquet`` for the last two. `queries` is a folder of .rq files that
        replace the usual tables. `progress` gets the share that is done, and the step in words.
        """
        from usdm_graph.query.tables.export import TableExport

        export = TableExport(
            Path(path), format, None if queries is None else Path(queries), progress
        )
        ids = self._selected_ids(where, select)
        names = {each.id: each.name for each in self._service.studies()}
        return export.run(self._service.queries, self.snapshot, names, ids, raw)

    def backup(self, path: StrPath, *, salvage: bool = False) -> tuple[str, ...]:
        """Verify all revisions, as they are at one moment, and write them to an N-Quads file.

        A damaged history raises RepositoryError, and leaves the file as it was. With `salvage`,
        the whole revisions go into a new file, and the result names the damage.
        """
        return self._service.backup(Path(path), salvage).losses

    def restore(self, path: StrPath, *, keep_base: bool = False) -> None:
        """Fill an empty repository from a backup, or finish a restore that was interrupted.

        The repository takes the backup's base, unless it was opened with one or has `keep_base`.
        """
        self._service.restore(Path(path), keep_base or self._has_explicit_base)

    def snapshot(self, *, timeout: float | None = None, max_bytes: int | None = None) -> Snapshot:
        """Something that answers queries in other processes, which cannot open a held folder.

        A folder's snapshot never changes, and a server's follows it. `timeout` and `max_bytes`
        bound each answer of a server.
        """
        return self._service.snapshot(timeout, max_bytes)

    def changed_since(self, snapshot: Snapshot) -> bool:
        """Whether `snapshot` may lack a write that was made through this object."""
        return self._service.changed_since(snapshot)

    def _selected_ids(self, where: Where, select: Select) -> frozenset[str] | None:
        """The ids of the selected studies, or None if nothing limits them."""
        selection = selection_of(where, select)
        return self._service.queries._selected_ids(selection, MEMORY_MB) if selection else None


def _open_service(
    location: StrPath | None,
    base: str,
    create: bool,
    note: str | None,
    read_only: bool,
    shared: bool,
    config: Config | None,
) -> RepositoryService:
    if isinstance(location, str) and "://" in location:
        from usdm_graph.repository.client.connection import is_our_server
        from usdm_graph.repository.client.served import ServerClient

        if is_our_server(location):
            return ServerClient(location, read_only, config)
    backend = open_backend(
        location, base, create and not (read_only or shared), note, read_only, shared
    )
    return LocalService(backend, config)


def _load_config(config: ConfigSource) -> Config | None:
    if config is None:
        return None
    from usdm_graph.validation.policy.config import as_config

    return as_config(config)
