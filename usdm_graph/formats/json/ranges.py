"""Upgrades ranges: USDM 3 has two numbers with one unit, and USDM 4 has two quantities."""

from usdm_graph.document.nodes import Node, walk
from usdm_graph.formats.json.context import UpgradeContext, objects

_ENDS = ("minValue", "maxValue")
_COUNTS = tuple(
    f"planned{kind}Number{form}" for kind in ("Enrollment", "Completion") for form in ("", "Range")
)


def upgrade_ranges(context: UpgradeContext, study: Node) -> None:
    for _, owner in list(walk(study)):
        for attribute in ("plannedAge", *_COUNTS):
            for span in objects(owner, attribute):
                low, high = (span.get(end) for end in _ENDS)
                if not (isinstance(low, int | float) and isinstance(high, int | float)):
                    continue
                if attribute in _COUNTS and low == high and not span.get("isApproximate"):
                    _make_quantity(context, span)
                else:
                    _make_ends_quantities(context, span)


def _make_quantity(context: UpgradeContext, span: Node) -> None:
    """Turn a range such as 300..300, USDM 3's only way to write 300, into a Quantity.

    USDM 4 forbids a range whose ends are equal.
    """
    span.pop("isApproximate", None)
    for end in _ENDS:
        span.update(value=span.pop(end), instanceType="Quantity")
        context.redirect(span, end, span, "value")


def _make_ends_quantities(context: UpgradeContext, span: Node) -> None:
    unit = span.pop("unit", None)
    for end, own_unit in zip(_ENDS, (unit, context.copy(unit)), strict=True):
        span[end] = context.new("Quantity", span, value=span[end], unit=own_unit)
        context.redirect(span, end, span[end], "value")
    context.redirect(span, "unit", span[_ENDS[0]], "unit")
