"""Makes each object fit its USDM 4 class.

Unknown attributes become extension attributes, and missing required ones get placeholders.
"""

import json
import re
from typing import Any
from urllib.parse import quote

from usdm_graph.document.nodes import EXTENSION_URL, NOT_GIVEN, Node, new_node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.formats.json import renames
from usdm_graph.formats.json.context import UpgradeContext, add
from usdm_graph.terminology.nodes import sponsor_values

# USDM 3 used provisional codes such as CNEW for terms that NCI had not yet coded.
_PROVISIONAL_CODE = re.compile(r"C\d+x\d+|CNEW", re.IGNORECASE)
_EXTENSION_VALUES = ("Code", "AliasCode", "Quantity", "Range")


def conform(context: UpgradeContext, node: Node, expected: str | None) -> None:
    """Make `node` fit its class, in place. The class is its ``instanceType``, or `expected`."""
    stated = node.get("instanceType") or expected
    cls = renames.CLASSES.get(stated, stated) if isinstance(stated, str) else None
    model = load_model().classes.get(cls or "")
    if not model or model.is_abstract:
        return  # Validation will report the unknown or abstract class.
    for old, new in renames.ATTRIBUTES.get(model.name, {}).items():
        if old in node and not node.get(new):
            node[new] = node.pop(old)
    node["instanceType"] = model.name
    for name in [name for name in node if name not in (*model.attributes, "id", "instanceType")]:
        _keep_as_extension(context, node, name)
    for name, attribute in model.attributes.items():
        if _is_missing(node.get(name), attribute):
            node[name] = _placeholder(context, node, attribute)
        elif name in node:
            node[name] = _conform_attribute(context, node, attribute)
    complete = new_node(model.name, None, **node)
    node.clear()
    node.update(complete)


def _conform_attribute(context: UpgradeContext, node: Node, attribute: Attribute) -> Any:
    value = node[attribute.name]
    if not attribute.is_list:
        return _conform_value(context, node, attribute, value)
    values = value if isinstance(value, list) else [] if value in (None, "") else [value]
    return [_conform_value(context, node, attribute, each) for each in values]


def _conform_value(context: UpgradeContext, owner: Node, attribute: Attribute, value: Any) -> Any:
    if attribute.is_reference and value == "":
        return None  # Some tools can write "" in place of every null.
    if not (attribute.is_contained and isinstance(value, dict)):
        return value
    if attribute.ranges == ("AliasCode",) and "code" in value:
        value = context.new("AliasCode", value, standardCode=value)
    if _PROVISIONAL_CODE.fullmatch(str(value.get("code"))):
        _use_published_code(context, owner, attribute, value)
    conform(context, value, attribute.ranges[0] if len(attribute.ranges) == 1 else None)
    return value


def _use_published_code(
    context: UpgradeContext, owner: Node, attribute: Attribute, code: Node
) -> None:
    decode = str(code.get("decode"))
    if term := context.term(owner["instanceType"], attribute.name, decode, code):
        context.warn(
            code, f"the provisional code {code['code']} of {decode!r} is now {term['code']}"
        )
        code.update(term, id=code.get("id"))


def _keep_as_extension(context: UpgradeContext, node: Node, name: str) -> None:
    if extensions := _extensions(context, node, name, node.pop(name)):
        add(node, "extensionAttributes", *extensions)
        lacks = f"USDM 4 has no {name!r} in {node['instanceType']}"
        context.warn(node, f"{lacks}; it is kept as an extension attribute")


def _extensions(context: UpgradeContext, source: Node, name: str, value: Any) -> list[Node]:
    """Return an extension attribute for each non-empty member of `value`."""
    url = EXTENSION_URL + quote(name, errors="replace")
    return [
        context.new("ExtensionAttribute", source, url=url, **{_value_attribute(name, each): each})
        if _value_attribute(name, each)
        else context.new("ExtensionAttribute", source, url=url, valueString=_as_json(each))
        for each in (value if isinstance(value, list) else [value])
        if each not in (None, "")
    ]


def _value_attribute(name: str, value: Any) -> str:
    """Return the ExtensionAttribute field for the type of `value`, or "" if there is none."""
    match value:
        case bool():
            return "valueBoolean"
        case int():
            return "valueInteger"
        case str():
            return "valueId" if name.endswith(("Id", "Ids")) else "valueString"
        case {"instanceType": cls} if cls in _EXTENSION_VALUES:
            return f"value{cls}"
    return ""


def _as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _is_missing(value: Any, attribute: Attribute) -> bool:
    is_empty = value is None or (value == "" and (attribute.non_empty or attribute.is_reference))
    return is_empty and attribute.required and not attribute.is_list


def _placeholder(context: UpgradeContext, node: Node, attribute: Attribute) -> Any:
    """Return a placeholder for a missing required value. It is valid, but clearly not real."""
    value: Any = NOT_GIVEN
    shown = repr(NOT_GIVEN)
    if attribute.name == "name" and node.get("id"):
        value, shown = str(node["id"]), "its id"
    elif attribute.datatype in ("boolean", "integer", "double"):
        value = False if attribute.datatype == "boolean" else 0
        shown = _as_json(value)
    elif attribute.is_contained:
        cls = attribute.ranges[0]
        value = context.new(cls, node, **(sponsor_values(NOT_GIVEN) if cls == "Code" else {}))
        if cls == "AliasCode":
            value["standardCode"] = context.new("Code", node, **sponsor_values(NOT_GIVEN))
        elif cls != "Code":
            shown = "an empty one"
        conform(context, value, cls)
    context.warn(
        node, f"USDM 4 requires {node['instanceType']}.{attribute.name}; {shown} stands in"
    )
    return value
