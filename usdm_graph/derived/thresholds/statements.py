"""The thresholds of a study's criteria, as statements."""

from collections.abc import Iterator

from usdm_graph.common.namespaces import NCIT
from usdm_graph.derived.texts import Texts
from usdm_graph.derived.thresholds.parser import Threshold, read_thresholds
from usdm_graph.derived.triples import fact, link
from usdm_graph.document.markup import Tag, plain_text
from usdm_graph.document.tree import Item, Tree

_PUNCTUATION = {(name, True): " ; " for name in ("li", "tr", "p")}
_PUNCTUATION |= {(name, False): " : " for name in ("ul", "ol")}


def thresholds_of(item: Item, texts: Texts) -> list[Threshold]:
    """The thresholds of an eligibility criterion item, with its tags filled in."""
    markup = item.text("text")
    if not any(each in markup for each in ("<li", "<tr")) and markup.count("<p") < 2:
        return read_thresholds(texts.plain(item))
    # A semicolon keeps the name in one line from taking the number in the next. A colon lets the
    # line above a list name what its items bound.
    parts = (
        _PUNCTUATION.get((part.name, part.is_end), part) if isinstance(part, Tag) else part
        for part in texts.parts(item)
    )
    return read_thresholds(plain_text(parts).replace("; :", ":"))


def threshold_statements(tree: Tree, texts: Texts) -> Iterator[str]:
    for item in tree.of_class("EligibilityCriterionItem"):
        for number, each in enumerate(thresholds_of(item, texts), 1):
            yield link(item.iri, "threshold", subject := f"{item.iri}#threshold-{number}")
            yield fact(subject, "measureText", each.measure_text)
            yield fact(subject, "comparator", each.comparator)
            yield fact(subject, "value", float(each.value))
            yield fact(subject, "unit", each.unit or None)
            if measure := each.measure:
                yield fact(subject, "measure", measure.name)
                if measure.code:
                    yield link(subject, "measureConcept", NCIT + measure.code)
                if (standard := each.standard_value) is not None:
                    yield fact(subject, "standardValue", standard)
                    yield fact(subject, "standardUnit", measure.unit)
