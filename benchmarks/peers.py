"""Time usdm-graph beside usdm4-excel and usdm4, which run in an environment of their own.

Each WORKBOOK is converted to JSON. The JSON of the same name beside it (else our conversion) is
validated, and converted to a workbook.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import click

from usdm_graph import Study
from usdm_graph.common.tables import Table, to_text

PEERS = ("usdm4-excel==0.10.0", "usdm4==0.29.0")
ROOT = Path(__file__).parents[1]
JOBS_SCRIPT = Path(__file__).with_name("peer_jobs.py")
COMMAND = Path(sys.executable).with_name("usdm-graph")
COLUMNS = ("job", "ours s", "peer s", "ratio", "ours warm s", "peer warm s", "warm ratio")

Command = Sequence[str | Path]


class Job(NamedTuple):
    title: str
    name: str
    source: Path
    target: Path


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def run(command: Command, statuses: Sequence[int] = (0,)) -> Run:
    """Run `command` to completion, and return its time, peak memory and output."""
    if sys.platform == "win32":
        raise click.ClickException("measuring a process's memory needs Linux or macOS")
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if process.returncode not in statuses or "Traceback" in text[-2000:]:
        raise click.ClickException(f"{' '.join(map(str, command))} failed:\n{text[-2000:]}")
    return Run(seconds, usage.ru_maxrss / 1024, text)


def repeated(command: Command, seconds: float) -> Run:
    """Repeat `command` for `seconds` and average the runs, as a shared machine's speed varies."""
    runs = [run(command, (0, 1))]
    while sum(each.seconds for each in runs) < seconds:
        runs.append(run(command, (0, 1)))
    return Run(mean(each.seconds for each in runs), max(each.megabytes for each in runs), "")


def install_peers(python: str, folder: Path, packages: Sequence[str] = PEERS) -> Path:
    """Install the peers, compile both sides' bytecode, and return the peers' Python."""
    interpreter = folder.absolute() / "bin" / "python"
    if not interpreter.exists():
        run([python, "-m", "venv", folder])
    run([interpreter, "-m", "pip", "install", "--quiet", "--compile", *packages])
    run([sys.executable, "-m", "compileall", "-q", ROOT / "usdm_graph"])
    return interpreter


def jobs_for(workbook: Path, scratch: Path) -> list[Job]:
    document = workbook.with_suffix(".json")
    if not document.exists():
        Study.load(workbook).save(document := scratch / "source.json")
    return [
        Job("Workbook to JSON", "read", workbook, scratch / "out.json"),
        Job("Validate", "validate", document, scratch / "unused"),
        Job("JSON to workbook", "write", document, scratch / "out.xlsx"),
    ]


def measure(job: Job, peer_python: Path, runs: int) -> list[str]:
    """Measure one job. Our runs and the peer's alternate, so that both see the same load."""
    is_check = job.name == "validate"
    arguments: Command = (
        ["validate", job.source] if is_check else ["convert", job.source, job.target]
    )
    pythons = {"ours": Path(sys.executable), "peer": peer_python}

    def in_process(side: str, repeats: int) -> Run:
        words = [side, job.name, str(job.source), str(job.target), str(repeats)]
        return run([pythons[side], JOBS_SCRIPT, *words])

    def turn() -> tuple[Run, Run]:
        theirs = in_process("peer", 1)
        return repeated([COMMAND, *arguments], theirs.seconds), theirs

    turns = [turn() for _ in range(runs)]
    cold = list(zip(*turns, strict=True))
    ours, peer = (median(each.seconds for each in side) for side in cold)
    ours_warm, peer_warm = (
        median(json.loads(in_process(side, runs + 1).output.splitlines()[-1])[1:])
        for side in pythons
    )
    return [
        job.title,
        *(f"{ours:.2f}", f"{peer:.2f}", f"{peer / ours:.1f}"),
        *(f"{ours_warm:.2f}", f"{peer_warm:.2f}", f"{peer_warm / ours_warm:.1f}"),
        *(f"{max(each.megabytes for each in side):.0f}" for side in cold),
    ]


@click.command(help=__doc__)
@click.argument("workbooks", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--python", default="python3.12", show_default=True, help="For the peers.")
@click.option("--environment", default="build/peers", type=click.Path(path_type=Path))
@click.option("--runs", default=3, show_default=True)
def main(workbooks: Sequence[Path], python: str, environment: Path, runs: int) -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    peer_python = install_peers(python, environment)
    for workbook in workbooks:
        with tempfile.TemporaryDirectory() as scratch:
            rows = [measure(job, peer_python, runs) for job in jobs_for(workbook, Path(scratch))]
        click.echo(f"{workbook.name}\n{to_text(Table((*COLUMNS, 'ours MB', 'peer MB'), rows))}")
    click.echo(f"--help: {median(run([COMMAND, '--help']).seconds for _ in range(9)):.3f} s")


if __name__ == "__main__":
    main()
