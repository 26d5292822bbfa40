"""The fixtures of each released format of a repository."""

import json
import tarfile

from support.needs import ROOT

BASE = "https://example.org/"


def fixture(format, name):
    return ROOT / "tests" / "repository" / f"format-{format}" / name


def unpacked(format, folder):
    """A copy of the fixture's repository."""
    with tarfile.open(fixture(format, "repository.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder / "repository"


def expected(format):
    return json.loads(fixture(format, "expected.json").read_bytes())


def everything(repository):
    """Each revision's record, document, layout and diagnostics, as JSON data."""
    revisions = (each for study in repository.studies() for each in repository.history(study.id))
    studies = ((each, repository.get(each.id, each.revision)) for each in revisions)
    return [
        [revision.to_dict(), study.to_dict(), study.layout, [str(d) for d in study.diagnostics]]
        for revision, study in studies
    ]
