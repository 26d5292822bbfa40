"""Matches the objects read back from the standard sheets to the study's original objects.

A wrong match loses nothing: it only adds rows to the extra sheets.
"""

from collections import defaultdict, deque

from usdm_graph.document.nodes import Node
from usdm_graph.formats.excel.extras.objects import STAND_IN, Keys, containers, members
from usdm_graph.formats.excel.writing.output_sheet import Rows

_MOST_COMPARED = 20


class Pairing:
    """Pairs each object that was read back with the original that it was written from."""

    def __init__(self, read: Keys, written: Keys) -> None:
        self.handles: dict[str, str] = {}
        """The handles, keyed by the ids that the reader assigned."""
        self.rows: Rows = []
        """The rows of the extraIds sheet."""
        self._read, self._written = read, written
        self._places: dict[str, tuple[str, str]] = {}
        self._waiting: deque[tuple[str, str, list[Node], list[Node]]] = deque()
        self._visit(read.all[0], written.all[0], "", [])
        while self._waiting:
            self._add_row(*self._waiting.popleft())

    def describe(self, handle: str) -> str:
        """Describe an object for the user: by name, or by its owner's name and the attribute."""
        owner, step = self._places.get(handle, ("", ""))
        return " › ".join(filter(None, (owner and self.describe(owner), step)))

    def _add_row(self, owner: str, attribute: str, nodes: list[Node], options: list[Node]) -> None:
        keys, lines = list(map(self._read.key, nodes)), []
        partners = self._partners(nodes, keys, options)
        for node, key, partner in zip(nodes, keys, partners, strict=True):
            if not partner:
                partner = {"id": f"{STAND_IN}{len(self.handles)})"}
                key = self._read.fingerprint(node)
            handle = self.handles[node["id"]] = partner["id"]
            self._places[handle] = ("", key) if "name" in node else (owner, attribute)
            ids = [handle]
            self._visit(node, partner, "", ids)
            lines.append(f"{key}: {' '.join(ids)}")
        self.rows.append([owner, attribute, "\n".join(lines)])

    def _visit(self, node: Node, partner: Node, path: str, parts: list[str]) -> None:
        """Pair an object's single-valued parts, which go on its line.

        Lists are queued for own rows.
        """
        for attribute in containers(node["instanceType"]):
            name = attribute.name
            if value := node[name]:
                other = partner.get(name)
                if attribute.is_list or not other:
                    self._waiting.append((partner["id"], name, members(value), members(other)))
                else:
                    self.handles[value["id"]] = other["id"]
                    self._places[other["id"]] = partner["id"], name
                    parts.append(f"{path}{name}={other['id']}")
                    self._visit(value, other, f"{path}{name}.", parts)

    def _partners(self, nodes: list[Node], keys: list[str], options: list[Node]) -> list[Node]:
        """For each node, pick the option with its key, else the most similar one, else ``{}``."""
        by_key: dict[str, deque[Node]] = defaultdict(deque)
        for option in options:
            by_key[self._written.key(option)].append(option)
        partners = [by_key[key].popleft() if by_key[key] else {} for key in keys]
        taken = set(map(id, partners))
        left = [option for option in options if id(option) not in taken]
        for at, node in enumerate(nodes):
            if left and not partners[at]:
                traits = set(self._read.traits(node))
                shared = [len(traits & set(self._written.traits(o))) for o in left[:_MOST_COMPARED]]
                partners[at] = left.pop(shared.index(max(shared)))
        return partners
