"""A document's values in the words of a message."""

import json
from typing import Any

from usdm_graph.document import Node

_MOST_CHARACTERS = 80
_MOST_MEMBERS = 6


def describe_attribute(node: Node, name: str) -> str:
    return f"{name} {describe(node.get(name))}"


def describe(value: Any, *, with_release: bool = False) -> str:
    """`value` in a few words. A Code's system and version are told only `with_release`."""
    if value is None or value == [] or value == {}:
        return "missing"
    if value == "":
        return "empty"
    if isinstance(value, str):
        return f'"{value[:_MOST_CHARACTERS]}…"' if len(value) > _MOST_CHARACTERS else f'"{value}"'
    if isinstance(value, list):
        more = [f"and {len(value) - _MOST_MEMBERS} more"] if len(value) > _MOST_MEMBERS else []
        return f"[{', '.join([*map(describe, value[:_MOST_MEMBERS]), *more])}]"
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
        return " ".join(describe(node[key]) for key in ("value", "unit") if _has(node, key))
    id = node["id"] if node.get("id") and isinstance(node["id"], str) else "an object without id"
    if "name" not in node and isinstance(node.get("type"), dict):
        return f"{id} ({describe(node['type'])})"
    parts = [id, describe(node["name"])] if _has(node, "name") else [id]
    for kind in (node.get(key) for key in ("level", "code")):
        if isinstance(kind, dict) and _has(kind, "decode"):
            parts.append(f"({kind['decode']})")
    return " ".join(parts)


def _has(node: Node, key: str) -> bool:
    return node.get(key) not in (None, "", {})
