"""Looks up codelists and terms across all releases of CDISC terminology."""

from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any
from zlib import crc32

import orjson

from usdm_graph.terminology.codelists import Codelist, Term, closest, fold
from usdm_graph.terminology.releases import (
    SHIPPED_FOLDER,
    Release,
    added_releases,
    is_date,
    read_release,
    shipped_index,
)

VALUE_SETS = "USDM 4.0"
"""The release name given to USDM's value sets, which came with the model and have no date."""


class Terminology:
    """The releases that ship with the package, and those that the user added.

    A release is identified by its date. A codelist's version applies until a later release has a
    new one. Codelists are loaded on first use.
    """

    def __init__(self, added: tuple[Release, ...] = ()) -> None:
        index = shipped_index()
        held = [*(Release(*each) for each in index["releases"]), *added]
        self.releases = sorted({each[:2]: each for each in held}.values(), reverse=True)
        """The releases, newest first."""
        self.dates = sorted({each.date for each in held}, reverse=True)
        self.current = self.dates[0]
        self.published = frozenset({*index["published"], *self.dates})
        """Every date on which CDISC is known to have released any package."""
        self.codelist_codes: tuple[str, ...] = tuple(index["codelists"])
        self._added_files = {each.file: each.date for each in added if each.file}
        self._histories: dict[str, _History] = {}

    @cached_property
    def fingerprint(self) -> str:
        """A checksum that changes whenever the terminology or the biomedical concepts change."""
        from usdm_graph.terminology.concepts import concepts_digest

        checksum = 0
        for file in self._added_files:
            checksum = crc32(file.name.encode() + file.read_bytes(), checksum)
        return f"{shipped_index()['digest']}-{concepts_digest()}-{checksum:08x}"

    def codelist(self, code: str, release: str | None = None) -> Codelist:
        """Return a codelist as of the date `release`, which defaults to the current release.

        If all our versions of it are newer than that date, the oldest is returned. `code` must be
        one of `codelist_codes`, which include every codelist that the ontology names.
        """
        history = self._history(code)
        day = self.release_at(release)
        return history.edition(next((d for d in history.dates if d <= day), history.dates[-1]))

    def release_at(self, release: str | None) -> str:
        """Return the date of the latest release on or before `release`, or else the oldest.

        If `release` is not a date, the current release is returned.
        """
        if not (release and is_date(release)):
            return self.current
        return next((day for day in self.dates if day <= release), self.dates[-1])

    def release_for(self, code: str, asked: Mapping[str, str]) -> str | None:
        """Choose the release date to use for the codelist `code`.

        `asked` maps packages, such as ``sdtmct``, to requested dates. If it has none of the
        codelist's packages, its latest date is used, so that a study does not mix releases.
        """
        own = [asked[package] for package in shipped_index()["codelists"][code] if package in asked]
        return own[0] if own else max(asked.values(), default=None)

    def editions(self, code: str) -> Iterator[Codelist]:
        """Yield each release's version of a codelist, newest first, then its USDM value set."""
        history = self._history(code)
        return map(history.edition, [*history.dates, *history.value_set])

    def resolve(self, code: str, text: str, release: str | None = None) -> Term | None:
        """Return the term of a codelist that matches `text`, or None if none or several match.

        `release` is searched first, then the other releases. A term found in another release is
        still taken from `release` if its C-code exists there, so that a study mixes releases only
        where it must.
        """
        asked = self.codelist(code, release)
        found = asked.matches(text) or self._matches_elsewhere(code, text)
        if len(found) != 1:
            return None
        day = self.release_at(release)
        if term := asked.terms.get(found[0].code):
            return term._replace(release=max(term.release, day))
        term = next(e.terms[found[0].code] for e in self.editions(code) if found[0].code in e.terms)
        # A USDM Code needs a release date, and the value sets have none.
        return term._replace(release=day) if term.release == VALUE_SETS else term

    def search(self, text: str, release: str | None = None) -> list[tuple[Codelist, Term]]:
        """Return the terms that match `text` in any codelist. This loads every codelist."""
        found = []
        for code in self.codelist_codes:
            codelist, term = self.codelist(code, release), self.resolve(code, text, release)
            found += [(codelist, each) for each in ([term] if term else codelist.matches(text))]
        return found

    def nearest(
        self, code: str, text: str, release: str | None = None, *, count: int = 3
    ) -> list[Term]:
        """Suggest terms for a text that `resolve` did not find, best first."""
        asked = self.codelist(code, release)
        by_name = {fold(name): term for term in asked.terms.values() for name in term.names[1:]}
        alike = (by_name[name] for name in closest(text, by_name, count * 4))
        return list(dict.fromkeys([*asked.matches(text), *alike]))[:count]

    def _matches_elsewhere(self, code: str, text: str) -> list[Term]:
        return next(filter(None, (each.matches(text) for each in self.editions(code))), [])

    def _history(self, code: str) -> "_History":
        if code not in self._histories:
            added = [release[code] for release in self._added if code in release]
            self._histories[code] = _History(code, added)
        return self._histories[code]

    @cached_property
    def _added(self) -> list[dict[str, Codelist]]:
        return [read_release(file, day) for file, day in self._added_files.items()]


class _History:
    """All versions of one codelist. A user's release overrides a shipped one of the same date."""

    def __init__(self, code: str, added: list[Codelist]) -> None:
        self._code = code
        self._shipped: dict[str, Any] = orjson.loads((SHIPPED_FOLDER / f"{code}.json").read_bytes())
        self._editions = {each.release: each for each in added}
        known = {*self._shipped["editions"], *self._editions}
        self.dates = sorted(known - {VALUE_SETS}, reverse=True)
        self.value_set = known & {VALUE_SETS}

    def edition(self, day: str) -> Codelist:
        """Return the codelist as it is in the release dated `day`.

        The shipped file gives each release a mark. A term's row starts with the marks of the
        releases that contain it, followed by its code and names.
        """
        if day not in self._editions:
            name, is_extensible, mark = self._shipped["editions"][day]
            terms = (
                Term(row[1], row[2], row[3], tuple(row[4:]), day)
                for row in self._shipped["terms"]
                if mark in row[0]
            )
            self._editions[day] = Codelist(self._code, name, is_extensible, day, terms)
        return self._editions[day]


def load_terminology() -> Terminology:
    """Return the current terminology. This checks the disk, so call it once per job."""
    added = tuple(added_releases())
    states = [each.file.stat() for each in added if each.file]
    return _terminology(added, tuple((each.st_mtime_ns, each.st_size) for each in states))


@lru_cache(maxsize=1)
def _terminology(added: tuple[Release, ...], file_states: object) -> Terminology:
    return Terminology(added)
