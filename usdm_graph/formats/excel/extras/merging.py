"""A three-way merge of a user's edit to a list with the list's full value in extraDetails."""

from typing import Any

from usdm_graph.document.schema import Attribute
from usdm_graph.document.typed_text import split_list
from usdm_graph.formats.excel.extras.notation import Held


def merged(attribute: Attribute | None, true: Any, standard: str, now: Any) -> Any:
    """Apply the edit from `standard` to `now` to the full list `true`. None means a conflict."""
    if not attribute or not attribute.is_list:
        return None
    before = split_list(standard)
    if attribute.is_contained and (isinstance(true, Held) or true == []):
        return Held(_merge(_handles(true), before, _handles(now)))
    are_references = attribute.is_reference and isinstance(true, list) and isinstance(now, list)
    # If a removed member was only a placeholder, we cannot tell which real one to remove.
    if not are_references or any(each not in now and each not in true for each in before):
        return None
    return _merge(true, before, now)


def _handles(value: Any) -> list[str]:
    return value.handles if isinstance(value, Held) else []


def _merge(true: list[str], before: list[str], now: list[str]) -> list[str]:
    was_reordered = [e for e in before if e in now] != [e for e in now if e in before]
    if was_reordered:
        kept = [each for each in now if each in true or each not in before]
        return kept + [each for each in true if each not in before and each not in now]
    result = [each for each in true if each in now or each not in before]
    position = 0
    for each in now:
        if each not in before and each not in result:
            result.insert(position, each)
        if each in result:
            position = result.index(each) + 1
    return result
