"""One downloaded record, before it is converted to USDM."""

import hashlib
from typing import NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Reading, check_object_count


class Record(NamedTuple):
    """A record as raw JSON, which is cheap to send to a worker process."""

    source: str
    """The file name or URL, followed by the record's location in it."""
    content: bytes
    """The record's JSON."""
    share: float
    """How much of the download has been read, from 0 to 1."""
    fault: str | None = None
    """The error message, if the record could not be read."""

    @property
    def digest(self) -> str:
        """The SHA-256 of the record's JSON."""
        return hashlib.sha256(self.content).hexdigest()

    def read(self) -> Reading:
        """Convert the record to USDM, or raise InputError if it is invalid."""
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
