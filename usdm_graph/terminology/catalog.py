"""All releases together: which codelist is in force when, and which term a text names."""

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
"""Stands for the date of the value sets, which came with the model and in no release."""


class Terminology:
    """The shipped and the added releases. A codelist is read when it is first needed.

    A release is named by its date. A codelist stays in force until a later release has it.
    """

    def __init__(self, added: tuple[Release, ...] = ()) -> None:
        index = shipped_index()
        held = [*(Release(*each) for each in index["releases"]), *added]
        self.releases = sorted({each[:2]: each for each in held}.values(), reverse=True)
        """Newest first."""
        self.dates = sorted({each.date for each in held}, reverse=True)
        self.current = self.dates[0]
        self.published = frozenset({*index["published"], *self.dates})
        """Every date on which CDISC is known to have released any package."""
        self.codelist_codes: tuple[str, ...] = tuple(index["codelists"])
        self._added_files = {each.file: each.date for each in added if each.file}
        self._histories: dict[str, _History] = {}

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever the terminology or the concepts do."""
        from usdm_graph.terminology.concepts import concepts_digest

        checksum = 0
        for file in self._added_files:
            checksum = crc32(file.name.encode() + file.read_bytes(), checksum)
        return f"{shipped_index()['digest']}-{concepts_digest()}-{checksum:08x}"

    def codelist(self, code: str, release: str | None = None) -> Codelist:
        """A codelist as it stood at `release`, or as near to it as we hold; by default, now.

        `code` is one of `codelist_codes`, as is every codelist that the ontology names.
        """
        history = self._history(code)
        day = self.release_at(release)
        return history.edition(next((d for d in history.dates if d <= day), history.dates[-1]))

    def release_at(self, release: str | None) -> str:
        """The held release nearest to a date: the last up to it. Without a date, the current."""
        if not (release and is_date(release)):
            return self.current
        return next((day for day in self.dates if day <= release), self.dates[-1])

    def release_for(self, code: str, asked: Mapping[str, str]) -> str | None:
        """Of the dates that are `asked` by package, such as ``sdtmct``, the one for a codelist.

        If none of its packages is named it follows the others, so that releases are not mixed.
        """
        own = [asked[package] for package in shipped_index()["codelists"][code] if package in asked]
        return own[0] if own else max(asked.values(), default=None)

    def editions(self, code: str) -> Iterator[Codelist]:
        """A codelist in each release that has it, newest first, and last its USDM value set."""
        history = self._history(code)
        return map(history.edition, [*history.dates, *history.value_set])

    def resolve(self, code: str, text: str, release: str | None = None) -> Term | None:
        """The term of a codelist that `text` names, unless there is none or several.

        `release` is searched first. A name from elsewhere still gives that release's term, if it
        has the C-code, so that a study mixes releases only where it must.
        """
        asked = self.codelist(code, release)
        found = asked.matches(text) or self._matches_elsewhere(code, text)
        if len(found) != 1:
            return None
        day = self.release_at(release)
        if term := asked.terms.get(found[0].code):
            return term._replace(release=max(term.release, day))
        term = next(e.terms[found[0].code] for e in self.editions(code) if found[0].code in e.terms)
        # A Code must name a date, and the value sets have none.
        return term._replace(release=day) if term.release == VALUE_SETS else term

    def search(self, text: str, release: str | None = None) -> list[tuple[Codelist, Term]]:
        """What `text` names in each codelist. This reads them all."""
        found = []
        for code in self.codelist_codes:
            codelist, term = self.codelist(code, release), self.resolve(code, text, release)
            found += [(codelist, each) for each in ([term] if term else codelist.matches(text))]
        return found

    def nearest(
        self, code: str, text: str, release: str | None = None, *, count: int = 3
    ) -> list[Term]:
        """The terms to offer for a text that `resolve` does not know, best first."""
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
    """One codelist through the releases. An added release outranks a shipped one of its date."""

    def __init__(self, code: str, added: list[Codelist]) -> None:
        self._code = code
        self._shipped: dict[str, Any] = orjson.loads((SHIPPED_FOLDER / f"{code}.json").read_bytes())
        self._editions = {each.release: each for each in added}
        known = {*self._shipped["editions"], *self._editions}
        self.dates = sorted(known - {VALUE_SETS}, reverse=True)
        self.value_set = known & {VALUE_SETS}

    def edition(self, day: str) -> Codelist:
        """A shipped row has the marks of the editions that have the term, and then its names."""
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
    """The terminology as it is now. Keep it for the length of a job."""
    added = tuple(added_releases())
    states = [each.file.stat() for each in added if each.file]
    return _terminology(added, tuple((each.st_mtime_ns, each.st_size) for each in states))


@lru_cache(maxsize=1)
def _terminology(added: tuple[Release, ...], file_states: object) -> Terminology:
    return Terminology(added)
