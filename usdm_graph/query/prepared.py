"""Checking a query, and declaring the usual prefixes for it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from usdm_graph.common.errors import QueryError
from usdm_graph.common.namespaces import PREFIXES
from usdm_graph.query.names import name_warnings
from usdm_graph.query.pitfalls import pitfall_warnings
from usdm_graph.query.service import service_line
from usdm_graph.query.syntax import check_syntax, syntax_error
from usdm_graph.query.tokens import Token, declared_prefixes, line_at, tokenise

# Oxigraph recurses on each bracket, operator and group, and too many would crash its process.
MAX_NESTING = 100
MAX_OPERATORS = 2000

_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
_PROLOGUE = ("PREFIX", "BASE", "VERSION")
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH")


class PreparedQuery(NamedTuple):
    """A query that only reads."""

    source: str
    """The query as its author wrote it."""
    prologue: str
    """The BASE and the missing prefixes. It has no line break, so line numbers do not change."""
    form: str
    """``SELECT``, ``ASK``, ``CONSTRUCT`` or ``DESCRIBE``."""
    names_dataset: bool
    """Whether it has FROM or FROM NAMED."""
    warnings: tuple[str, ...]
    rewritten: str | None = None
    """The rewritten query, which a store gets instead of `source`."""

    @property
    def text(self) -> str:
        """What to send to a store."""
        return self.prologue + (self.rewritten or self.source)

    @property
    def gives_graph(self) -> bool:
        return self.form in ("CONSTRUCT", "DESCRIBE")

    def check_syntax(self) -> None:
        """Raise a QueryError that shows the line, if the query does not parse. Nothing is run.

        Parsing can take long, so call this only after a store has rejected the query.
        """
        check_syntax(self.prologue, self.source)


def prepare(text: str, *, allow_service: bool = False, warn: bool = True) -> PreparedQuery:
    """Check `text` without running or parsing it. Updates are refused, and so is SERVICE."""
    text = text.removeprefix("\ufeff")
    if stray := re.search("[\ud800-\udfff]", text):
        raise QueryError(f"line {line_at(text, stray.start())} of the query is not Unicode text")
    tokens = [token for token in tokenise(text) if token.kind != "comment"]
    form = _form(text, tokens)
    if not allow_service and (line := service_line(text)):
        raise QueryError(
            f"line {line}: SERVICE would send data to another host, and is switched off"
        )
    _check_size(text, tokens)
    declared = declared_prefixes(tokens)
    prefixes = PREFIXES | declared
    checks = (name_warnings, pitfall_warnings) if warn else ()
    missing = (name for name in PREFIXES if name not in declared and f"{name}:" in text)
    return PreparedQuery(
        source=text,
        prologue="".join(f"PREFIX {name}: <{PREFIXES[name]}> " for name in missing),
        form=form,
        names_dataset=any(token.keyword in ("FROM", "FROMNAMED") for token in tokens),
        warnings=tuple(each for check in checks for each in check(text, tokens, prefixes)),
    )


def _form(text: str, tokens: Sequence[Token]) -> str:
    words = [token for token in tokens if token.keyword not in ("", *_PROLOGUE)]
    for word in words:
        # Every keyword is checked, since some servers accept updates at their query endpoint.
        if word.keyword in _UPDATES:
            raise QueryError(
                f"line {line_at(text, word.start)}: {word.keyword} is an update, and a query "
                "only reads; import a study to change it"
            )
    if not tokens:
        raise QueryError("the query is empty")
    first = words[0] if words else tokens[0]
    for form in _FORMS:
        if first.keyword.startswith(form):
            return form
    raise syntax_error(text, first.start, "expected SELECT, ASK, CONSTRUCT or DESCRIBE")


def _check_size(text: str, tokens: Sequence[Token]) -> None:
    depth = operators = 0
    for token in tokens:
        depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
        if depth > MAX_NESTING:
            raise syntax_error(text, token.start, f"brackets nest deeper than {MAX_NESTING}")
        operators += token.kind == "sign" and token.text in "+-*/!|&<{"
        if operators > MAX_OPERATORS:
            cause = f"more than {MAX_OPERATORS} operators and groups; put a long list in VALUES"
            raise syntax_error(text, token.start, cause)
