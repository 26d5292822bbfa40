"""The field types and validators for the assembler's input."""

from collections.abc import Collection
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from usdm_graph.authoring.vocabulary import Vocabulary
from usdm_graph.document.durations import TIME_UNITS, time_unit
from usdm_graph.models.base import Day


class InputModel(BaseModel):
    """The base class of input sections.

    An unknown key is an error, since its value would be lost.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _as_text(value: Any) -> Any:
    # Floats are not converted to text, because version 1.10 would become "1.1".
    return "" if value is None else str(value) if type(value) is int else value


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return text


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _none_if_empty(value: Any) -> Any:
    is_empty = value == {} or (isinstance(value, str) and not value.strip())
    return None if is_empty else value


def one_of(words: Collection[str]) -> AfterValidator:
    """Return a validator that accepts one of `words` in any letter case, and lower-cases it."""

    def check(text: str) -> str:
        if (word := text.strip().lower()) not in words:
            raise ValueError(f"should be one of {', '.join(words)}")
        return word

    return AfterValidator(check)


def term_of(words: Vocabulary) -> AfterValidator:
    """Return a validator that accepts any name of a codelist's term, and lower-cases it."""

    def check(text: str) -> str:
        if not words.code(text):
            raise ValueError(f"should be one of {words.usual}")
        return text.strip().lower()

    return AfterValidator(check)


def _unit_name(text: str) -> str:
    if not (unit := time_unit(text.strip(), strict=True)):
        raise ValueError(f"should be one of {', '.join(each.name for each in TIME_UNITS)}")
    return unit.name


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


EMPTY_IS_NONE = BeforeValidator(_none_if_empty)

Text = Annotated[str, BeforeValidator(_as_text)]
Name = Annotated[Text, AfterValidator(_not_blank)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_as_list)]
Answer = Annotated[Text, BeforeValidator(lambda v: str(v) if isinstance(v, bool) else v)]
Index = Annotated[int, BeforeValidator(_no_boolean)]
Amount = Annotated[float, Field(allow_inf_nan=False, gt=-1e9, lt=1e9), BeforeValidator(_no_boolean)]
OptionalDay = Annotated[Day | None, EMPTY_IS_NONE]
Unit = Annotated[Annotated[str, AfterValidator(_unit_name)] | None, EMPTY_IS_NONE]
