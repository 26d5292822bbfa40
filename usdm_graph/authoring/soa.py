"""The input models for `soa`, the schedule of activities. Its columns are parallel lists."""

from typing import Annotated, Generic, Self, TypeVar

from pydantic import model_validator

from usdm_graph.authoring.fields import (
    EMPTY_IS_NONE,
    Amount,
    Index,
    InputModel,
    Name,
    Names,
    Text,
    Unit,
)

Item = TypeVar("Item")


class Items(InputModel, Generic[Item]):
    items: tuple[Item, ...] = ()


class Epoch(InputModel):
    text: Text


class Visit(InputModel):
    text: Text
    references: Names = ()


class Timepoint(InputModel):
    index: Annotated[Index | None, EMPTY_IS_NONE] = None
    text: Text = ""
    value: Annotated[Amount | None, EMPTY_IS_NONE]
    unit: Unit = None

    @model_validator(mode="after")
    def _has_a_unit(self) -> Self:
        if self.value and not self.unit:
            raise ValueError("has a value, and so needs a unit")
        return self


class Window(InputModel):
    before: Amount = 0
    after: Amount = 0
    unit: Unit = None

    @model_validator(mode="after")
    def _has_a_unit(self) -> Self:
        if (self.before or self.after) and not self.unit:
            raise ValueError("has a length, and so needs a unit")
        return self


class Mark(InputModel):
    """An X in the schedule: the activity is done at the timepoint `index`."""

    index: Index
    references: Names = ()


class Actions(InputModel):
    bcs: Names = ()


class Activity(InputModel):
    name: Name
    visits: tuple[Mark, ...] = ()
    children: tuple["Activity", ...] = ()
    actions: Actions = Actions()


class Condition(InputModel):
    reference: Name
    text: Text


class Soa(InputModel):
    epochs: Items[Epoch]
    visits: Items[Visit]
    timepoints: Items[Timepoint]
    windows: Items[Window] = Items()
    activities: Items[Activity] = Items()
    conditions: Items[Condition] = Items()

    @model_validator(mode="after")
    def _is_parallel(self) -> Self:
        columns = len(self.timepoints.items)
        if not columns:
            raise ValueError("has no timepoints; leave it out instead")
        for key in ("epochs", "visits", "windows"):
            length = len(getattr(self, key).items)
            if length != columns and (length or key != "windows"):
                raise ValueError(f"{key} has {length} items, but timepoints has {columns}")
        return self
