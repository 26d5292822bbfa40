"""The kinds of value in the assembler's input."""

from collections.abc import Callable, Collection
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from usdm_graph.authoring import vocabulary
from usdm_graph.models.base import Day


class Part(BaseModel):
    """An object of the input. A key that is not known is an error, since it would be lost."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _as_text(value: Any) -> Any:
    # A fraction stays an error: version 1.10 would come out as 1.1.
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


def one_of(words: Collection[str], key: Callable[[str], str] = str.lower) -> AfterValidator:
    """Takes any letter case, and gives the word as `words` spells it."""

    def check(text: str) -> str:
        if (word := key(text.strip())) not in words:
            raise ValueError(f"should be one of {', '.join(words)}")
        return word

    return AfterValidator(check)


EMPTY_IS_NONE = BeforeValidator(_none_if_empty)

Text = Annotated[str, BeforeValidator(_as_text)]
Name = Annotated[Text, AfterValidator(_not_blank)]
Answer = Annotated[Text, BeforeValidator(lambda v: str(v) if isinstance(v, bool) else v)]
Index = Annotated[int, BeforeValidator(_no_boolean)]
Amount = Annotated[float, Field(allow_inf_nan=False, gt=-1e9, lt=1e9), BeforeValidator(_no_boolean)]
OptionalDay = Annotated[Day | None, EMPTY_IS_NONE]
Unit = Annotated[
    Annotated[str, one_of(vocabulary.UNITS), AfterValidator(vocabulary.UNITS.get)] | None,
    EMPTY_IS_NONE,
]
