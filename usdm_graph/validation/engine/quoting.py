"""Quotes a document's values in a finding's message.

Unlike `document.wording`, it shows a value exactly as it is stored, with its code and its faults.
"""

import json
from typing import Any

from usdm_graph.document.nodes import Node

_MAX_CHARACTERS = 80
_MAX_MEMBERS = 6
_NAMES = ("name", "abbreviatedText", "tag", "versionIdentifier", "version", "sectionNumber")
"""The attributes that can serve as an object's name, the best first."""


def name_of(node: Node) -> str | None:
    """The object's name in quotes, or None if it has nothing that can serve as one."""
    keys = ("text",) if "scopeId" in node else _NAMES
    return next((describe(node[k]) for k in keys if node.get(k) and isinstance(node[k], str)), None)


def describe_attribute(node: Node, name: str) -> str:
    return f"{name} {describe(node.get(name))}"


def describe(value: Any, *, with_release: bool = False) -> str:
    """`value` in a few words. `with_release` adds a Code's system and version."""
    if value is None or value == [] or value == {}:
        return "missing"
    if value == "":
        return "empty"
    if isinstance(value, str):
        return f'"{value[:_MAX_CHARACTERS]}…"' if len(value) > _MAX_CHARACTERS else f'"{value}"'
    if isinstance(value, list):
        more = [f"and {len(value) - _MAX_MEMBERS} more"] if len(value) > _MAX_MEMBERS else []
        return f"[{', '.join([*map(describe, value[:_MAX_MEMBERS]), *more])}]"
    if isinstance(value, dict):
        return _describe_object(value, with_release)
    return json.dumps(value).removesuffix(".0")


def _describe_object(node: Node, with_release: bool) -> str:
    if node.get("standardCode"):
        return describe(node["standardCode"])
    if "decode" in node or "codeSystem" in node:
        code = node.get("code")
        words = f"{code if code and isinstance(code, str) else '(no code)'} "
        words += describe(node["decode"]) if node.get("decode") else "(no decode)"
        release = (describe_attribute(node, name) for name in ("codeSystem", "codeSystemVersion"))
        return f"{words} ({', '.join(release)})" if with_release else words
    if "minValue" in node or "maxValue" in node:
        return f"{describe(node.get('minValue'))} to {describe(node.get('maxValue'))}"
    if "value" in node and "name" not in node:
        return _describe_quantity(node)
    id = node["id"] if node.get("id") and isinstance(node["id"], str) else "an object without id"
    if not name_of(node) and isinstance(node.get("type"), dict):
        return describe(node["type"])
    parts = [name_of(node) or id]
    for kind in (node.get(key) for key in ("level", "code")):
        if isinstance(kind, dict) and _has(kind, "decode"):
            parts.append(f"({kind['decode']})")
    return " ".join(parts)


def _describe_quantity(node: Node) -> str:
    unit = node.get("unit")
    code = unit.get("standardCode") if isinstance(unit, dict) else None
    if isinstance(code, dict) and code.get("decode") and isinstance(code["decode"], str):
        return f"{describe(node['value'])} {code['decode']}"
    return " ".join(describe(node[key]) for key in ("value", "unit") if _has(node, key))


def _has(node: Node, key: str) -> bool:
    return node.get(key) not in (None, "", {})
