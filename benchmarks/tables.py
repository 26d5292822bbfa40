"""Measure the time and the peak memory of `tables` on the repository in REPO, in each format.

The memory is the sum over all processes. `python -m benchmarks.portfolio` builds a repository.
"""

import re
import tempfile
from functools import partial
from pathlib import Path

import click

from benchmarks.peers import COMMAND, Run, run
from benchmarks.portfolio import megabytes_in, print_table, with_peak_memory
from usdm_graph import Repository
from usdm_graph.formats.table_files import TABLE_FORMATS

LIMIT_MB = 1000


def measure(repo: Path, format: str) -> dict[str, object]:
    runs: list[Run] = []

    def export(output: Path) -> Run:
        runs.append(run([COMMAND, "tables", output, "--format", format, "--repo", repo]))
        return runs[0]

    with tempfile.TemporaryDirectory() as scratch:
        name = f"tables.{format}" if format in ("xlsx", "sqlite") else "tables"
        seconds, megabytes = with_peak_memory(partial(export, Path(scratch, name)))
        return {
            "Format": format,
            "Seconds": seconds,
            "Peak MB": round(megabytes),
            f"Under {LIMIT_MB:,} MB": "yes" if megabytes < LIMIT_MB else "NO",
            "Output, MB": megabytes_in(Path(scratch)),
            "Lines of progress": len(re.findall(r"^\[ *\d+%\]", runs[0].output, re.MULTILINE)),
        }


@click.command(help=__doc__)
@click.argument("repo", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--format", "formats", multiple=True, type=click.Choice(TABLE_FORMATS))
def main(repo: Path, formats: tuple[str, ...]) -> None:
    # Opening it first also keeps an upgrade of the indexes out of the measurements.
    with Repository(repo, shared=True) as repository:
        repository.query("ASK {}", memory_mb=None)
        click.echo(f"{len(repository.studies()):,} studies:\n")
    print_table([measure(repo, format) for format in formats or TABLE_FORMATS])


if __name__ == "__main__":
    main()
