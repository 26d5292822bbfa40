"""One record on its way from a download to a document."""

import hashlib
from typing import NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Reading, check_object_count


class Record(NamedTuple):
    """A record that is not yet mapped. It passes cheaply between processes."""

    source: str
    """The file or address, with the record's place in it."""
    content: bytes
    """Its JSON."""
    share: float
    """How much of the download has been read, from 0 to 1."""
    fault: str | None = None
    """Why there is no content."""

    @property
    def digest(self) -> str:
        """The SHA-256 of the record's JSON."""
        return hashlib.sha256(self.content).hexdigest()

    def read(self) -> Reading:
        """The record as USDM. A bad one raises InputError."""
        import orjson

        from usdm_graph.formats.registry.study import map_record

        if self.fault:
            raise InputError(f"{self.source}: {self.fault}")
        try:
            reading = map_record(orjson.loads(self.content), self.source)
        except orjson.JSONDecodeError as error:
            cause = f"not valid JSON at character {error.pos + 1}: {error.msg}"
            raise InputError(f"{self.source}: {cause}") from None
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        check_object_count(reading.document, self.source)
        return reading
