"""The characters that XML 1.0 cannot hold, not even as references."""

import re

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_BREAKS = "\x0b\x0c"


def fit_for_xml(text: str) -> tuple[str, str]:
    """The text with such characters replaced, and a remark that is empty if there were none."""
    if not (found := list(NOT_IN_XML.finditer(text))):
        return text, ""
    # A vertical tab or a form feed is a line break that was pasted from Word.
    fitted = NOT_IN_XML.sub(lambda each: " " if each[0] in _BREAKS else "\ufffd", text)
    codes = ", ".join(dict.fromkeys(f"U+{ord(each[0]):04X}" for each in found))
    excerpt = fitted[max(found[0].start() - 30, 0) : found[0].end() + 30]
    return fitted, f"XML cannot hold {codes}, which is replaced in “{excerpt}”"
