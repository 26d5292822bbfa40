"""Escapes the ``<`` and ``&`` that an author meant as characters, as XHTML requires."""

from usdm_graph.document.markup import plain_text, read_markup
from usdm_graph.document.xhtml import escape_bare_characters
from usdm_graph.validation.fixes.draft import Draft


def escape_texts(draft: Draft) -> None:
    for each in draft.tree.items:
        kind = each.model_class
        if kind.name == "NarrativeContentItem" or kind.parent == "SyntaxTemplate":
            text = each.text("text")
            escaped = escape_bare_characters(text)
            # Escaping an unknown element would make it visible, and a fix must not change a text.
            if escaped != text and _as_read(escaped) == _as_read(text):
                each.node["text"] = escaped
                message = "A < or & in the text is escaped, and reads as before."
                draft.note("text", each, "text", message)


def _as_read(text: str) -> str:
    return plain_text(read_markup(text))
