"""The extensions sheet."""

import re

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import ParseError, nearest, parse_boolean, quoted
from usdm_graph.formats.excel.book import key_of
from usdm_graph.formats.excel.workspace import Workspace

_OWNER_END = re.compile(r":\s+|:(?=[a-z]+:)")
_CODE = re.compile(r"([^,]*),\s*system:(.*?),\s*version:(.*?),\s*decode:(.*)", re.I | re.DOTALL)


def attach_extensions(space: Workspace, version: Node, extensions: list[Node]) -> None:
    for extension in extensions:
        space.place(extension)
        name, value = space.cell(extension, "name"), space.cell(extension, "value")
        with space.errors_at(name):
            owner, extension["url"] = _owner_and_url(version, name.text)
            owner["extensionAttributes"].append(extension)
        if value.text:
            extension["valueString"] = value.text  # The text is kept if its type does not parse.
            with space.errors_at(value):
                extension.update({"valueString": None} | _typed_value(space, value.text))


def _owner_and_url(version: Node, text: str) -> tuple[Node, str]:
    owner, *url = _OWNER_END.split(text, maxsplit=1)
    cls, _, identifier = (part.strip() for part in owner.partition("="))
    if url and key_of(cls) == "studyversion":
        return version, url[0]
    if url and key_of(cls) == "studyidentifier":
        identifiers = {each["text"] or "": each for each in version["studyIdentifiers"]}
        if identifier in identifiers:
            return identifiers[identifier], url[0]
        raise ParseError(f"no identifier is {quoted(identifier)}{nearest(identifier, identifiers)}")
    raise ParseError(f"{quoted(text)} is not 'StudyVersion: URL' or 'StudyIdentifier=text: URL'")


def _typed_value(space: Workspace, text: str) -> Node:
    kind, _, value = (part.strip() for part in text.partition(":"))
    match kind.casefold():
        case "string":
            return {"valueString": value}
        case "id":
            return {"valueId": value}
        case "boolean":
            return {"valueBoolean": parse_boolean(value)}
        case "integer" if re.fullmatch(r"[+-]?[0-9]{1,18}", value):
            return {"valueInteger": int(value)}
        case "code" if parts := _CODE.fullmatch(value):
            names = "code", "codeSystem", "codeSystemVersion", "decode"
            values = dict(zip(names, map(str.strip, parts.groups()), strict=True))
            return {"valueCode": space.new("Code", **values)}
    raise ParseError(
        f"{quoted(text)} is not 'string: text', 'boolean: Y', 'integer: 3', 'id: text' or "
        "'code: C1, system: S, version: 1, decode: text'"
    )
