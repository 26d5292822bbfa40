"""Digests by which a finding is known again after its study was reordered, or got other ids."""

import re
from hashlib import blake2b

_UNSTEADY = re.compile(
    r"""\bid=\\?["'][^"']*|/study/\S*|\b[A-Z]{1,3}\d+\b|\b(?:rows?|columns?) \w+|\b\w+_\d+\b"""
)
"""What a message says of ids, pointers and cells."""


def marks_of(
    rule: str, place: tuple[str, str], subject: str | None, shape: str | None, message: str
) -> tuple[str, ...]:
    """The most exact first. Without a `subject`, only its words tell a finding from another."""
    (trail, content), words = place, _UNSTEADY.sub("", message)
    subject = words if subject is None else subject
    traits = (trail, subject, words), (trail, subject, shape), (content, subject, words)
    return tuple(blake2b(ascii((rule, *t)).encode(), digest_size=6).hexdigest() for t in traits)
