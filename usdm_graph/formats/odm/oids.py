"""OIDs, made from names. Ids and positions shift when a row is inserted, and names do not."""

import hashlib
import re
from itertools import count

from usdm_graph.document.nodes import Node, text_of
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.text_limits import in_ascii

_LONGEST_PART = 40


def oid_part(name: str) -> str:
    """Return `name` in letters, digits, ``-`` and ``_``.

    If that loses anything, a checksum is added, so that no new name can take an old one's OID.
    """
    name = " ".join(name.split())
    part = "_".join(re.findall("[A-Za-z0-9-]+", in_ascii(name)))[:_LONGEST_PART]
    if part and part.replace("_", " ") == name:
        return part
    checksum = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:6]
    return f"{part[: _LONGEST_PART - 8]}__{checksum}"


def name_of(node: Node) -> str:
    return next(filter(str.strip, (text_of(node, key) for key in ("name", "label", "id"))), "")


class Oids:
    """Gives out OIDs that are unique within one design."""

    def __init__(self, graph: DesignGraph) -> None:
        self._graph = graph
        self._taken: set[str] = set()

    def new(self, prefix: str, node: Node, name: str = "") -> str:
        name = name or name_of(node)
        oid = stem = f"{prefix}.{oid_part(name)}"
        if oid in self._taken:
            oid = next(f"{stem}__{n}" for n in count(2) if f"{stem}__{n}" not in self._taken)
            message = f"the name {name!r} repeats, so the OID {oid} depends on the order; rename it"
            self._graph.report("warning", message, node)
        self._taken.add(oid)
        return oid


def within(prefix: str, parent_oid: str) -> str:
    """Return the prefix for the parts of an object, such as ``IG.ECG`` for the form ``F.ECG``."""
    return f"{prefix}.{parent_oid.partition('.')[2]}"
