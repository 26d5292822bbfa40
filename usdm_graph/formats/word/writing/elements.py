"""Builds Word's XML elements directly, since python-docx is slow for large tables."""

from typing import Any

from docx.oxml.ns import qn
from lxml.etree import SubElement


def add(parent: Any, tag: str, val: object = None, **attributes: object) -> Any:
    """Append an element. Word is strict about their order, so callers follow its schema."""
    given = {"val": val, **attributes}
    values = {qn(f"w:{key}"): str(each) for key, each in given.items() if each is not None}
    return SubElement(parent, qn(f"w:{tag}"), values)


def add_text(parent: Any, text: str, tag: str = "t") -> None:
    element = add(parent, tag)
    element.text = text
    element.set(qn("xml:space"), "preserve")


def start_field(paragraph: Any, instruction: str) -> None:
    """What is appended from here to `end_field` is shown until the field is updated."""
    add(add(paragraph, "r"), "fldChar", fldCharType="begin")
    add_text(add(paragraph, "r"), f" {instruction} ", "instrText")
    add(add(paragraph, "r"), "fldChar", fldCharType="separate")


def end_field(paragraph: Any) -> None:
    add(add(paragraph, "r"), "fldChar", fldCharType="end")
