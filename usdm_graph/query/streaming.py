"""Writing a query's result piece by piece, so that it need not fit in memory."""

import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, BinaryIO, NamedTuple

from pyoxigraph import QueryResultsFormat, RdfFormat, parse, parse_query_results, serialize

from usdm_graph.common.namespaces import PREFIXES
from usdm_graph.common.tables import Table, write_table
from usdm_graph.query.result import (
    GRAPH_FORMATS,
    SOLUTION_FORMATS,
    Result,
    fit_for_xml,
    python_value,
)

STREAMED_FORMATS = ("csv", *SOLUTION_FORMATS, *GRAPH_FORMATS)

MAX_BUFFERED_BYTES = 4_000_000
"""A smaller result is written only once it is complete, so that a failure writes nothing."""

_BATCH_ROWS = 2000


class ResultWriter(NamedTuple):
    """Writes a result to `output` in one of `STREAMED_FORMATS`."""

    output: BinaryIO
    format: str
    raw: bool = False

    def write(self, pieces: Iterator[bytes], is_graph: bool) -> None:
        """Convert and write a result that arrives as N-Triples, or as W3C results in JSON."""
        start = bytearray()
        for piece in pieces:
            start += piece
            if len(start) > MAX_BUFFERED_BYTES:
                return self._stream(chain([bytes(start)], pieces), is_graph)
        self.output.write(Result(bytes(start), is_graph).serialize(self.format, raw=self.raw))
        return None

    def _stream(self, pieces: Iterator[bytes], is_graph: bool) -> None:
        source: Any = io.BufferedReader(_Reader(pieces))
        output: Any = _Xml(self.output) if self.format.endswith("xml") else self.output
        if self.format in ("json", "ntriples"):
            output.writelines(pieces)
        elif is_graph:
            triples = (quad.triple for quad in parse(source, RdfFormat.N_TRIPLES))
            if self.format == "csv":
                self._write_csv(("subject", "predicate", "object"), triples)
            else:
                serialize(triples, output, GRAPH_FORMATS[self.format], prefixes=PREFIXES)
        else:
            solutions: Any = parse_query_results(source, QueryResultsFormat.JSON)
            if self.format == "csv" and not self.raw:
                self._write_csv(tuple(each.value for each in solutions.variables), solutions)
            else:
                syntax = SOLUTION_FORMATS.get(self.format, QueryResultsFormat.CSV)
                solutions.serialize(output, syntax)

    def _write_csv(self, columns: tuple[str, ...], terms: Iterator[Any]) -> None:
        rows = ([python_value(term) for term in row] for row in terms)
        heading = write_table(Table(columns, []), "csv", raw=self.raw)
        self.output.write(heading)
        while some := list(islice(rows, _BATCH_ROWS)):
            written = write_table(Table(columns, some), "csv", raw=self.raw)
            self.output.write(written.removeprefix(heading))


class _Reader(io.RawIOBase):
    """Presents an iterator of bytes as a readable file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._piece = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        if not (count := self._piece.readinto(buffer)):
            self._piece = io.BytesIO(next(self._pieces, b""))
        return count or self._piece.readinto(buffer)


class _Xml:
    """Writes XML through `fit_for_xml`, which refuses or escapes what a parser would spoil."""

    def __init__(self, output: BinaryIO) -> None:
        self._output = output
        self._end = b""

    def write(self, content: bytes) -> int:
        fit_for_xml(self._end + content[:2])  # a character may be split between two writes
        self._end = (self._end + content)[-2:]
        self._output.write(fit_for_xml(content))
        return len(content)

    def flush(self) -> None:
        self._output.flush()
