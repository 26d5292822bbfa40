"""EPOCH: each epoch's term of the codelist C99079, numbered where a term repeats."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import count

from usdm_graph.document.nodes import Node, text_of
from usdm_graph.formats.sdtm.codes import ByObject
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.text_limits import TextFitter, title_of
from usdm_graph.terminology.catalog import load_terminology

_CODELIST = "C99079"
_FILLER = re.compile(r"\b(?:epoch|period|phase)\b|[\W\d_]")


def epoch_names(epochs: Sequence[Node], design_graph: DesignGraph, fitter: TextFitter) -> ByObject:
    """Give each epoch its value of EPOCH. `epochs` must be in their order in time."""
    terms = _Terms()
    stems = {id(each): _stem(each, terms, design_graph, fitter) for each in epochs}
    counts = Counter(stems.values())
    taken, names = set(counts), {}
    for key, stem in stems.items():
        names[key] = stem
        if stem and counts[stem] > 1:
            numbered = (f"{stem[:190]} {number}" for number in count(1))
            names[key] = next(each for each in numbered if each not in taken)
            taken.add(names[key])
    return names


class _Terms:
    """Finds submission values by C-code or by name, ignoring numbers and words like "period"."""

    def __init__(self) -> None:
        self._terminology = load_terminology()
        terms = self._terminology.codelist(_CODELIST).terms.values()
        self._by_key = {
            self._key(name): term.submission_value for term in terms for name in term.names[1:]
        }

    def find(self, text: str) -> str:
        term = self._terminology.resolve(_CODELIST, text) if text else None
        return term.submission_value if term else self._by_key.get(self._key(text), "")

    @staticmethod
    def _key(name: str) -> str:
        return _FILLER.sub("", name.lower())


def _stem(epoch: Node, terms: _Terms, design_graph: DesignGraph, fitter: TextFitter) -> str:
    title = title_of(epoch)
    coded, decoded = (terms.find(text_of(epoch.get("type"), key)) for key in ("code", "decode"))
    named = terms.find(title)
    term = named if named and named == decoded else coded or decoded or named
    about = f"EPOCH of {title!r} is"
    if not (term or title):
        design_graph.report("warning", "EPOCH is empty: the study gives the epoch no name", epoch)
    elif not term:
        message = f"{about} its own name, since its type is no term of the codelist {_CODELIST}"
        design_graph.report("warning", message, epoch)
    elif not (coded or decoded):
        message = f"{about} {term}, guessed from its name, since its type is no term of {_CODELIST}"
        design_graph.report("warning", message, epoch)
    elif other := next((each for each in (coded, decoded, named) if each not in term), None):
        message = f"{about} {term}, but its name or type also suggests {other}; check its type"
        design_graph.report("warning", message, epoch)
    return term or fitter.fitted(title.upper(), "EPOCH", epoch)
