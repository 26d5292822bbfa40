"""The base class and the field types of the generated models."""

from datetime import date, datetime
from math import isfinite
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    StringConstraints,
    model_serializer,
)


def _number(value: Any) -> Any:
    if type(value) is int or (isinstance(value, float) and isfinite(value)):
        return value
    raise ValueError("should be a number")


def _day(value: Any) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    if isinstance(value, str) and value[4:5] == value[7:8] == "-":
        return date.fromisoformat(value)
    raise ValueError("should be a date such as 2027-03-01")


# Values are never coerced, not even 18 to 18.0, so that a dump equals what was loaded.
Number = Annotated[
    float,
    PlainValidator(_number, json_schema_input_type=float),
    PlainSerializer(lambda value: value),
]
Day = Annotated[date, BeforeValidator(_day)]
NonEmpty = Annotated[str, StringConstraints(min_length=1)]


class UsdmModel(BaseModel):
    """The base of every class. Unknown attributes are refused, and assignments are checked."""

    model_config = ConfigDict(extra="forbid", validate_assignment=True, defer_build=True)

    def to_dict(self) -> dict[str, Any]:
        """The object as USDM JSON data."""
        return self.model_dump(mode="json")

    @model_serializer(mode="wrap")
    def _without_absent(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        # Empty fields that were never set are omitted. pydantic's exclude_unset would also drop
        # items that were later appended to such a list.
        given = self.model_fields_set
        return {
            key: value
            for key, value in dump(self).items()
            if key in given or value not in (None, [])
        }
