"""Run one job several times in this process, and print the seconds that each run took.

    python peer_jobs.py ours|peer read|validate|write SOURCE TARGET RUNS

The peers' interpreter runs this file too, so it imports nothing of ours at the top.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

Job = Callable[[str, str], object]


def our_job(name: str) -> Job:
    from usdm_graph import Study

    if name == "validate":
        return lambda source, _: Study.load(source).validate()
    return lambda source, target: Study.load(source).save(target)


def peer_job(name: str) -> Job:
    """Return the peer's job. Its main object is created once, so warm runs keep its caches."""
    if name == "validate":
        validator = import_module("usdm4").USDM4()
        return lambda source, _: validator.validate(source)
    excel = import_module("usdm4_excel").USDM4Excel()
    if name == "write":
        return lambda source, target: excel.to_excel(source, target)
    return lambda source, target: Path(target).write_text(
        excel.from_excel(source).to_json(), encoding="utf-8"
    )


def main(side: str, name: str, source: str, target: str, runs: str) -> None:
    job = our_job(name) if side == "ours" else peer_job(name)
    seconds = []
    for _ in range(int(runs)):
        start = time.perf_counter()
        job(source, target)
        seconds.append(time.perf_counter() - start)
    print(f"\n{json.dumps(seconds)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
