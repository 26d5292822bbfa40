"""Small studies for the tests of the repository, and a check that one is stored whole."""

import json
import sys
from collections import Counter
from pathlib import Path

from usdm_graph import Study
from usdm_graph.document.nodes import new_document, new_node

COMMAND = Path(sys.executable).with_name("usdm-graph")


def document(name="ALPHA", edition=1, *, identifiers=None, id=None, size=3):
    """Each of its `size` titles says which edition it is."""
    texts = [f"{name}-1"] if identifiers is None else identifiers
    version = new_node(
        "StudyVersion",
        "Version",
        studyIdentifiers=[new_node("StudyIdentifier", f"Id_{text}", text=text) for text in texts],
        titles=[
            new_node("StudyTitle", f"Title_{edition}_{number}", text=f"edition {edition}")
            for number in range(size)
        ],
    )
    # The fixtures of released formats hold these documents, as version 0.1.0 made them.
    made_by = {"systemVersion": "0.1.0"}
    return new_document(new_node("Study", id, name=name, versions=[version])) | made_by


def study(*arguments, **options):
    return Study.from_dict(document(*arguments, **options))


def write(path, *arguments, **options):
    path.write_text(json.dumps(document(*arguments, **options)))
    return path


def put(repository, *arguments, **options):
    """Store a study without validating it."""
    return repository.add(study(*arguments, **options), validate=False)


def titles_in_graphs(repository):
    """(study name, title, how many such titles), as a query sees them."""
    rows = repository.query(
        """
        SELECT ?name ?text (COUNT(*) AS ?count)
        WHERE { GRAPH ?study { ?study usdm:Study-name ?name . ?title usdm:StudyTitle-text ?text } }
        GROUP BY ?name ?text""",
        memory_mb=None,
    )
    return sorted(map(tuple, rows))


def whole_editions(repository, size):
    """The edition of each study by name, having checked that its indexes and history agree."""
    editions = {}
    for current in repository.studies():
        stored = repository.get(current.id).to_dict()
        edition = int(stored["study"]["versions"][0]["titles"][0]["text"].split()[1])
        assert stored == document(current.name, edition, id=current.id, size=size)
        numbers = [each.revision for each in repository.history(current.id)]
        assert numbers == list(range(1, current.revision + 1))
        editions[current.name] = edition
    expected = [(name, f"edition {edition}", size) for name, edition in sorted(editions.items())]
    assert titles_in_graphs(repository) == expected
    found = Counter((hit.study, hit.text) for hit in repository.search("edition", limit=None))
    assert sorted((*title, count) for title, count in found.items()) == expected
    return editions


def changes_in_graphs(repository):
    """(study name, revision, text before, text after) of each change to a title's text."""
    rows = repository.query(
        """SELECT DISTINCT ?name ?revision ?before ?after WHERE { GRAPH ?study {
            ?study usdm:Study-name ?name ; ug:change ?change .
            ?change ug:changedClass usdm:StudyTitle ; ug:revision ?revision ;
                    ug:before ?before ; ug:after ?after } }""",
        memory_mb=None,
    )
    return sorted(map(tuple, rows))


def files_in(folder):
    """The content of each file, to see that nothing was written."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
