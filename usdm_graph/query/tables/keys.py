"""Short, readable keys for studies and their objects, on which tables join."""

from collections import Counter
from collections.abc import Mapping

from usdm_graph.common.namespaces import study_iri
from usdm_graph.document.nodes import NOT_GIVEN


class Keys:
    """Turns IRIs into keys. A study's key is its name, with its id if another has that name."""

    def __init__(self, base: str, names: Mapping[str, str]) -> None:
        """`names` has all studies by id, so that no selection changes a key."""
        self._base, self._prefix = base, study_iri(base, "")
        plain = {id: " ".join(name.split()) for id, name in names.items()}
        # Excel's lookups ignore letter case.
        uses = Counter(name.casefold() for name in plain.values())
        uses.update(["", NOT_GIVEN.casefold()])
        self._studies = {
            id: name if uses[name.casefold()] == 1 else f"{name} ({id})".lstrip()
            for id, name in plain.items()
        }

    def of(self, iri: str) -> str:
        """The key of a study, an object or a shared node. Any other text is its own key."""
        if not iri.startswith(self._prefix):
            return iri.removeprefix(self._base)
        id, slash, rest = iri.removeprefix(self._prefix).partition("/")
        return self._studies.get(id, id) + slash + rest.removeprefix("objects/")
