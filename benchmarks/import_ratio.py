"""How long an import without validation takes, beside Oxigraph's own load of the same statements.

    python -m benchmarks.import_ratio SEEDS.json... [--studies 60]

Both run as processes of their own, in turns, into new folders. Oxigraph gets one N-Quads file with
all that the import put in the studies' graphs, derived facts included.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pyoxigraph import NamedNode, RdfFormat, Store, serialize

from benchmarks.portfolio_studies import StudyMaker, study_name

_BULK_LOAD = """
import sys
from pyoxigraph import Store
store = Store(sys.argv[1])
store.bulk_load(path=sys.argv[2])
store.flush()
"""


def seconds(command: list[str | Path], target: Path) -> tuple[float, float]:
    """Return the wall time and CPU time that `command` takes to fill the new folder `target`."""
    shutil.rmtree(target, ignore_errors=True)
    start, before = time.perf_counter(), os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    used = after.children_user + after.children_system
    return time.perf_counter() - start, used - before.children_user - before.children_system


def write_statements(repository: Path, target: Path) -> int:
    """Write the studies' graphs as N-Quads, and count the statements."""
    store, count = Store.read_only(str(repository / "graphs")), 0
    with target.open("wb") as stream:
        for name in store.named_graphs():
            assert isinstance(name, NamedNode)
            quads = list(store.quads_for_pattern(None, None, None, name))
            serialize(quads, stream, RdfFormat.N_QUADS)
            count += len(quads)
    return count


def megabytes(folder: Path, pattern: str = "*") -> float:
    return sum(each.stat().st_size for each in folder.rglob(pattern) if each.is_file()) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="+", type=Path, help="USDM JSON files to vary")
    parser.add_argument("--studies", type=int, default=60)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    maker = StudyMaker([json.loads(path.read_bytes()) for path in options.seeds])
    with tempfile.TemporaryDirectory() as temporary:
        files, ours, theirs, nquads = (
            Path(temporary, name) for name in ("files", "ours", "theirs", "all.nq")
        )
        files.mkdir()
        for number in range(options.studies):
            (files / f"{study_name(number)}.json").write_text(json.dumps(maker.make(number)))
        command = Path(sys.executable).with_name("usdm-graph")
        ratios = []
        for run in range(options.runs):
            importing = seconds([command, "import", "--no-validate", "--repo", ours, files], ours)
            if not run:
                print(f"{options.studies} studies, {write_statements(ours, nquads):,} statements")
            loading = seconds([sys.executable, "-c", _BULK_LOAD, theirs, nquads], theirs)
            ratios.append(importing[0] / loading[0])
            times = ("{:.1f} s (CPU {:.1f} s)".format(*each) for each in (importing, loading))
            print("import {}, bulk load {}:".format(*times), f"{ratios[-1]:.2f} times")
        print(f"median: {statistics.median(ratios):.2f} times")
        print(
            f"on disk: {megabytes(ours):.0f} MB, with {megabytes(ours, '*.log'):.1f} MB of log; "
            f"Oxigraph alone: {megabytes(theirs):.0f} MB"
        )


if __name__ == "__main__":
    main()
