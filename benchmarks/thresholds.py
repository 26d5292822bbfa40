"""What thresholds add to an import's CPU time, and how their time grows with a text's length.

    python -m benchmarks.thresholds RECORDS.jsonl [--studies 300] [--runs 3]

The same registry records are imported into new folders in turns, with and without thresholds. The
command fails if thresholds add more than a tenth, or if a character of a long text costs more than
twice as much as one of a short text.
"""

import argparse
import gc
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import islice
from pathlib import Path
from unittest.mock import patch

from usdm_graph import Repository
from usdm_graph.derived import thresholds

_MAX_SHARE = 0.1
_MAX_GROWTH = 2
_LENGTHS = (4_000, 32_000)
# Each is repeated. All but the first would be slow in a parser that searched without a limit.
_TEXTS = (
    "HbA1c 7-10% and AST or ALT ≤ 2.5 x ULN within 28 days, ECOG 0 or 1; ",
    *("1", "1,", "1 ", "1-", "> 1 ", "1 x ", "1 of the ", "1 mg/", "> 1 on a ", "< "),
    *("(", ") > 1 ", "a", "a-", "-", "AST, ", "BMI ) > 1 ", "score > 1 ", "class II "),
)


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def import_records(path: Path, *, with_thresholds: bool) -> None:
    without = patch.object(thresholds, "threshold_statements", lambda *_: ())
    with (
        nullcontext() if with_thresholds else without,
        tempfile.TemporaryDirectory() as folder,
        Repository(Path(folder, "studies")) as repository,
    ):
        repository.import_files(path, validate=False)


def added_share(records: Path, studies: int, runs: int) -> float:
    with tempfile.TemporaryDirectory() as folder, records.open(encoding="utf-8") as lines:
        path = Path(folder, "records.json")
        path.write_text(f"[{','.join(islice(lines, studies))}]", encoding="utf-8")
        # The first import also loads the terminology.
        import_records(path, with_thresholds=True)
        pairs = [
            [cpu_seconds(partial(import_records, path, with_thresholds=on)) for on in (False, True)]
            for _ in range(runs)
        ]
    without, with_them = map(min, zip(*pairs, strict=True))
    print(f"import: {without:.2f} s without thresholds, {with_them:.2f} s with them")
    return float(with_them / without - 1)


def growth(piece: str) -> float:
    """The cost of a character in a long text, as a multiple of its cost in a short one."""
    texts = [piece * (length // len(piece)) for length in _LENGTHS]
    short, long = (
        min(cpu_seconds(partial(thresholds.read_thresholds, text)) for _ in range(2)) / len(text)
        for text in texts
    )
    print(f"{piece[:20]!r:24} {short * 1e6:6.2f} and {long * 1e6:6.2f} µs a character")
    return long / short


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path, help="registry records, one on each line")
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    share = added_share(options.records, options.studies, options.runs)
    # As in timeit, the collector is off: its pauses depend on all that the process holds.
    gc.disable()
    worst = max(map(growth, _TEXTS))
    print(f"thresholds add {share:.1%}; a character costs at most {worst:.1f} times as much")
    sys.exit(share > _MAX_SHARE or worst > _MAX_GROWTH)


if __name__ == "__main__":
    main()
