"""Shows a study's conditions as the footnotes of a schedule.

Other tools accept only a plain X, and no row below the activities. So footnotes are displayed
through formatting, and are never part of a cell's value.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from string import digits

from usdm_graph.document.nodes import Node
from usdm_graph.document.tree import Tree
from usdm_graph.formats.excel.writing.output_sheet import Footnote, Position

_LETTERS = "abcdefghijklmnoprstuvwxyz"  # Unicode has no superscript q.
_RAISED = str.maketrans(_LETTERS + digits, "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGN = re.compile(r"[A-Za-z0-9*†‡§¶#]{1,2}")
_LONGEST = 1_000


def raised(signs: Sequence[str]) -> str:
    """Return the suffix that shows footnote signs: superscript if possible, else in brackets."""
    if all(character in _LETTERS + digits for character in "".join(signs)):
        return " ".join(signs).translate(_RAISED)
    return f" ({', '.join(signs)})"


class Footnotes:
    """Gives each condition one sign for all timelines.

    A short, unique label is used as the sign.
    """

    def __init__(self, study: Node, tree: Tree) -> None:
        self._conditions: list[Node] = study["versions"][0]["conditions"]
        self._notes = list(zip(self._signs(), self._texts(tree), strict=True))

    def on(
        self, names: Mapping[str, Position], columns: Mapping[str, int], activities: list[Node]
    ) -> list[Footnote]:
        """Return the footnotes of one timeline.

        `names` maps each activity's id to its name cell, and `columns` each timepoint's id to its
        column.
        """
        rows: dict[str, list[str]] = defaultdict(list)
        for activity in (each for each in activities if each["id"] in names):
            for part in _involved(activity):
                rows[part].append(activity["id"])
        every_activity = {each["id"] for each in activities}
        footnotes = []
        for condition, (sign, text) in zip(self._conditions, self._notes, strict=True):
            context = condition["contextIds"]
            within = [each for each in context if each in every_activity]
            subjects = [each for part in condition["appliesToIds"] for each in rows.get(part, ())]
            subjects = [each for each in within if each in names] if within else subjects
            places = [names[each] for each in subjects]
            if len(within) < len(context):
                at = [columns[each] for each in context if each in columns]
                places = [(row, column) for row, _ in places or [(0, 0)] for column in at]
            if places:
                footnotes.append(Footnote(sign, text, list(dict.fromkeys(places))))
        return footnotes

    def _signs(self) -> Iterator[str]:
        labels = [condition["label"] or "" for condition in self._conditions]
        free = (each for each in chain(_LETTERS, map(str, count(1))) if each not in labels)
        for label in labels:
            yield label if _SIGN.fullmatch(label) and labels.count(label) == 1 else next(free)

    def _texts(self, tree: Tree) -> list[str]:
        texts = [condition["text"] or "" for condition in self._conditions]
        if any("<" in text or "&" in text for text in texts):
            from usdm_graph.derived import Texts

            conditions = map(tree.item, self._conditions)
            texts = list(map(Texts().plain, conditions))
        return [text[:_LONGEST] + "…" * (len(text) > _LONGEST) for text in texts]


def _involved(activity: Node) -> list[str]:
    """The ids of all that a condition can apply to on an activity's row."""
    procedures = (each["id"] for each in activity["definedProcedures"])
    concepts = (
        activity[key] for key in ("biomedicalConceptIds", "bcSurrogateIds", "bcCategoryIds")
    )
    return [activity["id"], *procedures, *chain(*concepts)]
