"""Finds and stores terminology releases: those shipped in ontology/ and those a user adds."""

import os
import re
import sys
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from usdm_graph.common.errors import InputError
from usdm_graph.common.outputs import write_file
from usdm_graph.document.schema import ONTOLOGY_FOLDER
from usdm_graph.terminology.codelists import Codelist

SHIPPED_FOLDER = ONTOLOGY_FOLDER / "terminology"

MAX_FILE_SIZE = 100_000_000
"""The size limit in bytes. The largest real file, SDTM's, is about a tenth of this."""

_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"


class Release(NamedTuple):
    """One package of CDISC terminology on one date."""

    date: str
    package: str
    """The package's name, such as ``sdtmct`` or ``ddfct``."""
    file: Path | None = None
    """The stored file if a user added the release, or None if it is shipped."""


@cache
def shipped_index() -> dict[str, Any]:
    """Load the index of shipped terminology.

    ``releases`` lists the shipped releases, ``codelists`` gives each codelist's packages, and
    ``published`` has every known release date.
    """
    index: dict[str, Any] = orjson.loads((SHIPPED_FOLDER / "index.json").read_bytes())
    return index


def added_folder() -> Path:
    """Return the folder for added releases, in ``USDM_GRAPH_DATA`` or the user's data folder."""
    if chosen := os.environ.get("USDM_GRAPH_DATA"):
        return Path(chosen, "terminology")
    system = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_DATA_HOME")
    # Unlike Path.home(), this does not fail for an account without a home.
    home = os.path.expanduser("~")  # noqa: PTH111
    return Path(system or Path(home, ".local", "share"), "usdm-graph", "terminology")


def added_releases() -> list[Release]:
    try:
        files = sorted(added_folder().iterdir())
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return []
    found = ((re.fullmatch(rf"([a-z-]+)-({_DATE})\.txt", file.name), file) for file in files)
    return [Release(name[2], name[1], file) for name, file in found if name and is_date(name[2])]


def read_release(file: Path, day: str) -> dict[str, Codelist]:
    from usdm_graph.terminology.evs import parse_release

    with file.open("rb") as stream:
        content = stream.read(MAX_FILE_SIZE + 1)
    if len(content) > MAX_FILE_SIZE:
        raise InputError(f"{file}: larger than {MAX_FILE_SIZE // 1_000_000} MB")
    return parse_release(content, str(file), day)


class Addition(NamedTuple):
    """The result of `add_release`."""

    release: Release
    kept: int
    left_out: int
    """The number of codelists that neither USDM nor a biomedical concept uses."""


def add_release(
    file: Path, *, day: str | None = None, package: str | None = None, replace: bool = False
) -> Addition:
    """Store the release in an NCI EVS text file. Date and package default to those in its name."""
    from usdm_graph.terminology.evs import format_release

    day = day or next(iter(re.findall(_DATE, file.name)), "")
    codelists = read_release(file, day)
    kept = [each for code, each in codelists.items() if code in shipped_index()["codelists"]]
    if not kept:
        raise InputError(f"{file}: it has no codelist that USDM uses")
    if empty := [each.code for each in kept if not each.terms]:
        raise InputError(f"{file}: the codelist {empty[0]} has no terms; is the file cut short?")
    if not is_date(day):
        fault = f"{day!r} is not a date" if day else "its name has no date"
        raise InputError(f"{file}: {fault}; give the release's date as --date YYYY-MM-DD")
    package = _package(package or file.stem)
    target = added_folder() / f"{package}-{day}.txt"
    if not replace and (target.exists() or [day, package] in shipped_index()["releases"]):
        raise InputError(f"{file}: {package} {day} is held already; --replace takes this one")
    target.parent.mkdir(parents=True, exist_ok=True)
    write_file(target, format_release(kept))
    return Addition(Release(day, package, target), len(kept), len(codelists) - len(kept))


def is_date(text: str) -> bool:
    """Whether `text` is a valid date in the form YYYY-MM-DD."""
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False


def _package(name: str) -> str:
    """Return CDISC's short name for a package: ``SDTM Terminology`` gives ``sdtmct``."""
    word = re.search(r"[a-z]{1,40}(-xml)?", name.lower())
    return f"{word[0].removesuffix('ct') if word else 'cdisc'}ct"
