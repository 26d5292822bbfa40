"""The configuration file, usdm-graph.toml."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from usdm_graph.common.diagnostics import Severity
from usdm_graph.common.errors import InputError
from usdm_graph.validation.reports.findings import FAIL_LEVELS, SEVERITIES

FILE_NAME = "usdm-graph.toml"

_SETTINGS = ("ignore", "severity", "shapes", "accept", "baseline", "fail-on", "sdtm", "aliases")
_CODED = ("arms", "elements", "criteria", "branches")


class Acceptance(NamedTuple):
    """An ``[[accept]]`` entry: findings that a team has reviewed and decided not to fix."""

    rule: str
    reason: str
    object: str | None = None
    """The name or id of the object that the entry applies to. None means any object."""
    study: str | None = None
    """The name or identifier of the study that the entry applies to. None means any study."""


@dataclass(frozen=True)
class Config:
    """The settings of a usdm-graph.toml. Get one from `load` or `find`."""

    ignore: tuple[str, ...] = ()
    severity: Mapping[str, Severity] = field(default_factory=dict)
    shapes: tuple[Path, ...] = ()
    accept: tuple[Acceptance, ...] = ()
    baseline: Path | None = None
    fail_on: str = "error"
    sdtm_parameters: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The values of trial summary parameters, by their short name."""
    sdtm_codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Maps ``arms``, ``elements`` and ``criteria`` each to a table of names and SDTM codes, and
    ``branches`` to a table of arms' names and their TABRANCH.
    """
    source: str | None = None
    """The file that the settings came from."""
    aliases: Mapping[str, tuple[str, ...]] | None = None
    """The other names of each sponsor or site. None leaves a repository's aliases as they are."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file. The files that it names are relative to its folder."""
        top = _Table(_parse(Path(path)), os.fspath(path))
        top.allow(_SETTINGS)
        folder = Path(path).absolute().parent
        severity, sdtm = top.table("severity"), top.table("sdtm")
        sdtm.allow(("parameters", *_CODED))
        parameters, codes = sdtm.table("parameters"), {kind: sdtm.table(kind) for kind in _CODED}
        baseline = top.text("baseline")
        return cls(
            ignore=top.texts("ignore"),
            severity={rule: severity.choice(rule, SEVERITIES) for rule in severity.content},
            shapes=tuple(folder / name for name in top.texts("shapes")),
            accept=tuple(map(_acceptance, top.tables("accept"))),
            baseline=folder / baseline if baseline else None,
            fail_on=top.choice("fail-on", FAIL_LEVELS) if "fail-on" in top.content else "error",
            sdtm_parameters={name: parameters.values(name) for name in parameters.content},
            sdtm_codes={
                k: {name: t.required(name) for name in t.content} for k, t in codes.items()
            },
            source=os.fspath(path),
            aliases=_aliases(top.table("aliases")) if "aliases" in top.content else None,
        )

    @classmethod
    def find(cls, folder: str | os.PathLike[str] = ".") -> Self:
        """Load the usdm-graph.toml in `folder` or its nearest parent, or return the defaults."""
        start = Path(folder).resolve()
        files = (each / FILE_NAME for each in (start, *start.parents))
        return next((cls.load(file) for file in files if os.path.isfile(file)), None) or cls()  # noqa: PTH113 - a folder above may be closed to us


ConfigSource = Config | str | os.PathLike[str] | None


def as_config(config: ConfigSource) -> Config:
    """Return a Config, given a Config, the path of a file, or None for the defaults."""
    if config is None:
        return Config()
    return config if isinstance(config, Config) else Config.load(config)


def _parse(path: Path) -> dict[str, Any]:
    import tomllib

    try:
        content = path.read_bytes()
        is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not TOML: {error}") from None


class _Table:
    """A TOML table with typed getters. Errors name the table's location in the file."""

    def __init__(self, content: Mapping[str, Any], place: str) -> None:
        self.content, self._place = content, place

    def allow(self, keys: Collection[str]) -> None:
        for key in self.content:
            if key not in keys:
                raise self._fault(key, f"is no setting; the settings here are {', '.join(keys)}")

    def text(self, key: str) -> str | None:
        value = self.content.get(key)
        if value is not None and not isinstance(value, str):
            raise self._fault(key, "must be text in quotes")
        return value

    def required(self, key: str) -> str:
        if not (text := (self.text(key) or "").strip()):
            raise self._fault(key, "must be given")
        return text

    def choice(self, key: str, choices: Collection[str]) -> Any:
        if (text := self.required(key).lower()) not in choices:
            raise self._fault(key, f"is {text!r}; it can be {', '.join(choices)}")
        return text

    def texts(self, key: str) -> tuple[str, ...]:
        if not all(isinstance(each, str) for each in self._list(key)):
            raise self._fault(key, "must be a list of texts in quotes")
        return tuple(self._list(key))

    def values(self, key: str) -> tuple[str, ...]:
        """Return a setting's texts, numbers or dates as strings."""
        if any(isinstance(each, dict | list | bool) for each in self._list(key)):
            raise self._fault(key, "must be a text, a number or a date, or a list of them")
        return tuple(map(str, self._list(key)))

    def table(self, key: str) -> "_Table":
        if not isinstance(content := self.content.get(key, {}), dict):
            raise self._fault(key, f"must be a table, headed [{key}]")
        return _Table(content, f"{self._place}: [{key}]")

    def tables(self, key: str) -> Iterable["_Table"]:
        for number, content in enumerate(self._list(key), 1):
            if not isinstance(content, dict):
                raise self._fault(key, f"must be tables, each headed [[{key}]]")
            yield _Table(content, f"{self._place}: [[{key}]] number {number}")

    def _list(self, key: str) -> list[Any]:
        value = self.content.get(key, [])
        return value if isinstance(value, list) else [value]

    def _fault(self, key: str, cause: str) -> InputError:
        return InputError(f"{self._place}: {key!r} {cause}")


def _acceptance(entry: _Table) -> Acceptance:
    entry.allow(Acceptance._fields)
    rule, reason = entry.required("rule"), entry.required("reason")
    return Acceptance(rule, reason, entry.text("object"), entry.text("study"))


def _aliases(table: _Table) -> dict[str, tuple[str, ...]]:
    """Read the table, and refuse a name that it gives to two organizations."""
    from usdm_graph.derived.profile.organizations import alias_table

    for name, value in table.content.items():
        if isinstance(value, dict):
            raise table._fault(name, "must be a list of names; put a name with a dot in quotes")
    aliases = {name: table.texts(name) for name in table.content}
    try:
        alias_table(aliases)
    except InputError as error:
        raise InputError(f"{table._place}: {error}") from None
    return aliases
