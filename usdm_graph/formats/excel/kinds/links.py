"""Kinds that give an object a name, or use the name of another."""

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import split_names
from usdm_graph.formats.excel.kinds.base import Field, Kind
from usdm_graph.formats.excel.kinds.simple import Text


class Name(Text):
    """Text by which other cells refer to the row's object."""

    def __init__(self, *, is_alias: bool = False) -> None:
        self.is_alias = is_alias

    def fill(self, field: Field) -> None:
        field.node[field.target] = field.text
        field.space.define(field.node, field.cell, is_alias=self.is_alias)


class Key(Text):
    """A name used only within the workbook. It also fills the `name` attribute if that is empty."""

    has_attribute = False

    def fill(self, field: Field) -> None:
        field.space.define(field.node, field.cell, is_alias=True)
        if field.node.get("name", "") is None:
            field.node["name"] = field.text


class _Link(Kind):
    form = "a name"
    is_deferred = True

    def classes(self, field: Field) -> tuple[str, ...]:
        return field.attribute.ranges

    def split(self, field: Field) -> list[str]:
        classes = self.classes(field)
        return split_names(field.text, lambda name: field.space.knows(classes, name))

    def find(self, field: Field) -> Node:
        return field.space.find(self.classes(field), field.cell)


class Reference(_Link):
    """The name of an object that the attribute refers to."""

    def __init__(self, *preferred: str) -> None:
        self.preferred = preferred
        """The classes to look in first, where objects of several share a name."""

    def classes(self, field: Field) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.preferred, *field.attribute.ranges)))

    def read(self, field: Field) -> str:
        return str(self.find(field)["id"])


class TimingEnd(Reference):
    """A timing's timepoint. If several timelines have the name, the timing's other end decides."""

    def find(self, field: Field) -> Node:
        space, classes = field.space, self.classes(field)
        found = space.names.find(classes, field.text, space.namespace)
        if len(found) > 1 and not space.is_release_1:
            (key,) = {"relativeFromScheduledInstanceId", "relativeToScheduledInstanceId"} - {
                field.target
            }
            others = space.names.find(classes, space.cell(field.node, key).text, space.namespace)
            near = [each for each in found if each.namespace in (o.namespace for o in others)]
            if len(near) == 1:
                return near[0].node
        return super().find(field)


class Included(_Link):
    """The name of an object from another sheet, which is nested in this attribute."""

    def read(self, field: Field) -> Node:
        return field.space.place(self.find(field))


class Owner(_Link):
    """The name of the row's parent. The row's object is added to the parent's attribute."""

    has_attribute = False

    def __init__(self, cls: str) -> None:
        self.cls = cls

    def fill(self, field: Field) -> None:
        owner = field.space.find((self.cls,), field.cell)
        owner[field.target].append(field.space.place(field.node))
