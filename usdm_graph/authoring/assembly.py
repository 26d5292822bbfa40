"""The state that the assembler's steps share while they build one study version."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from itertools import count
from typing import Any

from usdm_graph import models
from usdm_graph.authoring.builder import Builder, Model
from usdm_graph.common.diagnostics import Diagnostic, Severity
from usdm_graph.common.errors import InputError
from usdm_graph.common.namespaces import UG


class Assembly(Builder):
    """A Builder that also holds the study version being built and the diagnostics so far."""

    def __init__(self, source: str, version: str, rationale: str) -> None:
        super().__init__()
        self._source = source
        self._names: dict[type, set[str]] = defaultdict(set)
        self.diagnostics: list[Diagnostic] = []
        self.version = self.create(
            models.StudyVersion, versionIdentifier=version, rationale=rationale
        )

    def report(self, severity: Severity, path: str, message: str) -> None:
        self.diagnostics.append(Diagnostic(severity, f"{path}: {message}", self._source))

    def error(self, path: str, message: str) -> InputError:
        return InputError(f"{self._source}: {path}: {message}")

    @contextmanager
    def at(self, path: str) -> Iterator[None]:
        """Add the input location `path` to any InputError that is raised inside the block."""
        try:
            yield
        except InputError as error:
            raise self.error(path, str(error)) from None

    def named(self, kind: type[Model], name: str, /, **values: Any) -> Model:
        """Create an object with a unique name, as USDM requires. A repeated name gets a number."""
        name, taken = name.strip(), self._names[kind]
        numbered = (f"{name} ({number})" for number in count(2))
        unique = name if name not in taken else next(n for n in numbered if n not in taken)
        taken.add(unique)
        return self.create(kind, name=unique, **values)

    def extensions(self, facts: Mapping[str, Any]) -> list[models.ExtensionAttribute]:
        """Create an extension attribute for each non-empty value, or for each member of a list."""
        return [
            self.create(
                models.ExtensionAttribute,
                url=f"{UG}extension:{key}",
                **{"valueBoolean" if isinstance(value, bool) else "valueString": value},
            )
            for key, given in facts.items()
            for value in (given if isinstance(given, list) else [given])
            if value not in (None, "")
        ]

    def global_scope(self) -> models.GeographicScope:
        return self.create(models.GeographicScope, type="Global")

    def governance_date(self, name: str, kind: str, day: date) -> models.GovernanceDate:
        scopes = [self.global_scope()]
        return self.named(
            models.GovernanceDate, name, type=kind, dateValue=day, geographicScopes=scopes
        )


def name_from(label: str) -> str:
    return "-".join(label.upper().split())
