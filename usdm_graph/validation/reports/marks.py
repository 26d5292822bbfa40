"""Fingerprints that identify a finding even after its study is reordered or gets new ids."""

import re
from hashlib import blake2b

_VOLATILE = re.compile(
    r"""\bid=\\?["'][^"']*|/study/\S*|\b[A-Z]{1,3}\d+\b|\b(?:rows?|columns?) \w+|\b\w+_\d+\b"""
)
"""Matches the parts of a message that can change between runs: ids, pointers and cells."""


def marks_of(
    rule: str, place: tuple[str, str], subject: str | None, shape: str | None, message: str
) -> tuple[str, ...]:
    """Return a finding's three fingerprints, the strictest first.

    `subject` is the property at fault. If it is None, the message's text takes its place.
    """
    (trail, content), words = place, _VOLATILE.sub("", message)
    subject = words if subject is None else subject
    traits = (trail, subject, words), (trail, subject, shape), (content, subject, words)
    return tuple(blake2b(ascii((rule, *t)).encode(), digest_size=6).hexdigest() for t in traits)
