"""Lists the concepts that a design's activities collect, for a designer to review."""

from typing import NamedTuple

from usdm_graph.document.tree import Item


class Binding(NamedTuple):
    """An activity, and one concept or surrogate that it collects."""

    activity: Item
    concept: Item

    @property
    def meaning(self) -> str:
        """The concept's standard name and code."""
        code = self.concept.one("code", "standardCode")
        return f"{code.text('decode')} ({code.text('code')})" if code else "Surrogate, with no code"

    @property
    def collects(self) -> str:
        """The concept's enabled properties, which tell concepts of similar names apart."""
        enabled = (e for e in self.concept.all("properties") if e.value("isEnabled") is not False)
        return ", ".join(each.shown for each in enabled)


def bindings(design: Item) -> list[Binding]:
    return [
        Binding(activity, concept)
        for activity in design.all("activities")
        for concept in (*activity.all("biomedicalConceptIds"), *activity.all("bcSurrogateIds"))
    ]
