"""Characters that a text means as they stand, where XHTML wants them escaped."""

import re
from html import escape
from html.entities import html5

from usdm_graph.document.nodes import text_of
from usdm_graph.validation.fixes.draft import Draft

_PARTS = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?]]>|</?[A-Za-z][\w:.-]*+(?:[\s/][^<>]*+)?>"
    r"|&(?:#\d+|#x[\da-fA-F]+|lt|gt|amp|quot|apos);"
    r"|&(?P<entity>\w+;)|(?P<bare>&|<(?![/!?]|[A-Za-z][\w:.-]*+\s++[\w:-]++=))",
    re.DOTALL,
)
"""What is markup already, an entity that only HTML has, or a character that starts neither."""


def escape_texts(draft: Draft) -> None:
    for each in draft.objects():
        kind = each.model_class
        if kind.name == "NarrativeContentItem" or kind.parent == "SyntaxTemplate":
            text = text_of(each.node, "text")
            if (escaped := _PARTS.sub(_escaped, text)) != text:
                each.node["text"] = escaped
                message = "A < or & in the text is escaped, and reads as before."
                draft.note("text", each, "text", message)


def _escaped(part: re.Match[str]) -> str:
    if part["entity"]:
        return escape(html5.get(part["entity"], part[0]), quote=False)
    return escape(part[0]) if part["bare"] else part[0]
