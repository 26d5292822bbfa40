"""Short codes and distinct names for arms, elements, epochs, visits and criteria."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Node, text_of
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.text_limits import TextFitter, in_ascii, one_line, title_of

ByObject = dict[int, str]
"""Maps the Python `id()` of a USDM object to its code or name."""

_LONGEST_DESCRIPTION = 80
"""A description longer than this is prose, and is not used as the object's name."""


class CodeRule(NamedTuple):
    variable: str
    length: int
    pattern: str = r"[!-~][ -~]*"
    in_words: str = "ASCII characters"

    def allows(self, code: str) -> bool:
        return len(code) <= self.length and bool(re.fullmatch(self.pattern, code))


def short_codes(
    nodes: Sequence[Node],
    rule: CodeRule,
    configured: Mapping[str, str],
    design_graph: DesignGraph,
    candidates_of: Callable[[Node], Iterable[str]] | None = None,
) -> ByObject:
    """Give each object a unique code: the configured one, else its first usable candidate.

    `candidates_of` lists an object's candidates. If none is usable, its title is abbreviated. The
    result does not depend on the order of `nodes`, so sorting a sheet changes no code.
    """
    codes = _configured(nodes, rule, configured, design_graph)
    taken = {code.upper() for code in codes.values()}
    candidates = {id(each): list((candidates_of or _label_and_name)(each)) for each in nodes}
    for turn in range(max(map(len, candidates.values()), default=0)):
        proposals = {key: each[turn] for key, each in candidates.items() if key not in codes}
        counts = Counter(proposal.upper() for proposal in proposals.values())
        for key, proposal in proposals.items():
            if (
                rule.allows(proposal)
                and counts[proposal.upper()] == 1
                and proposal.upper() not in taken
            ):
                codes[key] = proposal
                taken.add(proposal.upper())
    for node in sorted(nodes, key=lambda each: (text_of(each, "name"), text_of(each, "id"))):
        if id(node) not in codes:
            made_up = _abbreviations(title_of(node), rule)
            codes[id(node)] = code = next(each for each in made_up if each not in taken)
            taken.add(code)
            message = f"{rule.variable} of {text_of(node, 'name')!r} is made up as {code}"
            design_graph.report("info", f"{message}; the configuration can set another", node)
    return codes


def distinct_names(
    nodes: Sequence[Node], variable: str, fitter: TextFitter, *, described: bool = False
) -> ByObject:
    """Give each object a unique name, normally its label or name.

    With `described`, descriptions are used instead, provided that all are short and distinct.
    """
    descriptions = [one_line(text_of(each, "description")) for each in nodes]
    fit = all(0 < len(each) <= _LONGEST_DESCRIPTION for each in descriptions)
    if described and fit and len({in_ascii(each) for each in descriptions}) == len(nodes):
        texts = descriptions
    else:
        counts = Counter(map(title_of, nodes))
        texts = [
            _title_with_name(each) if counts[title_of(each)] > 1 else title_of(each)
            for each in nodes
        ]
    names: ByObject = {}
    for node, text in zip(nodes, texts, strict=True):
        name = stem = fitter.fitted(text or text_of(node, "id"), variable, node)
        numbers = count(2)
        while name in names.values():
            name = f"{stem[:190]} ({next(numbers)})"
        names[id(node)] = name
    return names


def _title_with_name(node: Node) -> str:
    title, name = title_of(node), one_line(text_of(node, "name"))
    return title if name in (title, "") else f"{title} ({name})"


def _label_and_name(node: Node) -> list[str]:
    return [one_line(text_of(node, "label")), one_line(text_of(node, "name"))]


def _configured(
    nodes: Sequence[Node], rule: CodeRule, configured: Mapping[str, str], design_graph: DesignGraph
) -> ByObject:
    codes: ByObject = {}
    for name, code in configured.items():
        setting = f"the configuration's {rule.variable} {code!r} for {name!r}"
        if not rule.allows(code):
            raise InputError(f"{setting} must be at most {rule.length} {rule.in_words}")
        named = [each for each in nodes if text_of(each, "name") == name]
        named = named or [each for each in nodes if text_of(each, "label") == name]
        if not named:
            design_graph.report("warning", f"{setting} is not used: nothing has that name")
        elif named[1:] or code.upper() in map(str.upper, codes.values()):
            raise InputError(f"{setting} would be the code of several")
        else:
            codes[id(named[0])] = code
    return codes


def _abbreviations(title: str, rule: CodeRule) -> Iterator[str]:
    """Yield candidate codes: the title with its words cut short, then numbered variants of it."""
    words = re.findall(r"[A-Z]+|\d+", in_ascii(title).upper())
    stem = ""
    for letters in range(rule.length, 0, -1):
        stem = "".join(word if word.isdigit() else word[:letters] for word in words)
        if len(stem) <= rule.length:
            break
    stem = (stem if rule.allows(stem[: rule.length]) else f"{rule.variable[:2]}{stem}")[
        : rule.length
    ]
    yield stem
    yield from (f"{stem[: rule.length - len(str(n))]}{n}" for n in count(2))
