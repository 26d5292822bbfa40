"""A zip with a JSON file or a workbook for each study."""

from collections.abc import Iterable
from typing import BinaryIO

from usdm_graph.common.archives import write_archive
from usdm_graph.common.errors import OutputError
from usdm_graph.document.nodes import Reading
from usdm_graph.repository.revisions import Archived, reading_of
from usdm_graph.study import Study, file_of


def stored_study(
    archived: Archived, source: str, base: str, history: Iterable[Reading] = ()
) -> Study:
    """A revision as a study, whose workbook then records the revision that it came from."""
    reading = reading_of(archived)._replace(history=history)
    return Study(reading, source, base, archived.revision.source_hash)


def write_studies(stream: BinaryIO, studies: Iterable[Archived], base: str, format: str) -> None:
    """Each file is the one that an export of its study alone would give."""

    def member(archived: Archived) -> tuple[str, str, bytes]:
        study = stored_study(archived, archived.revision.name, base)
        try:
            return study.name or study.id, *file_of(study, format)
        except OutputError as error:
            raise OutputError(f"{study.name!r} ({study.id}): {error}") from None

    write_archive(stream, map(member, studies))
