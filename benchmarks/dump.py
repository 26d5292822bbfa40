"""Export a whole repository as N-Quads with its derived facts, and measure time and memory.

Give an existing repository with --repo, or downloads from ClinicalTrials.gov as SEEDS, from which
the portfolio benchmark's records are built in --folder.
"""

import re
import tempfile
from pathlib import Path

import click

from benchmarks.peers import COMMAND, Run, run
from benchmarks.portfolio import RecordPortfolio, read_seeds, with_peak_memory
from usdm_graph import Repository

LIMIT_MB = 1000
PROGRESS_SECONDS = 10
"""An export that takes longer than this must have printed its progress."""


def count_statements(dump: Path) -> tuple[int, int, int]:
    """Count the lines and the studies, and read the number of statements that the dump claims."""
    lines = studies = 0
    line = b""
    with dump.open("rb") as stream:
        for line in stream:
            lines += 1
            studies += b"#type> <https://w3id.org/cdisc/usdm/v4/Study> <" in line
    claimed = re.search(rb'void#triples> "(\d+)"', line)
    return lines, studies, int(claimed[1]) if claimed else 0


@click.command(help=__doc__)
@click.argument("seeds", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--repo", type=click.Path(exists=True, path_type=Path), help="An existing folder.")
@click.option("--size", default=10_000, show_default=True, help="The number of records to build.")
@click.option("--folder", type=click.Path(path_type=Path), help="Where to build them.")
def main(seeds: tuple[Path, ...], repo: Path | None, size: int, folder: Path | None) -> None:
    if repo is None:
        if not (seeds and folder):
            raise click.UsageError("give --repo, or SEEDS with --folder")
        portfolio = RecordPortfolio(folder, size, read_seeds(seeds))
        portfolio.build(validate=False)
        repo = portfolio.repo
    with Repository(repo, shared=True) as repository:
        stored = len(repository.studies())
    runs: list[Run] = []
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        dump = Path(scratch, "dump.nq")
        words = "export", "--all", dump, "--derived", "--base", "https://data.example.org/"

        def export() -> Run:
            runs.append(run([COMMAND, *words, "--repo", repo]))
            return runs[0]

        seconds, megabytes = with_peak_memory(export)
        lines, studies, claimed = count_statements(dump)
        size_mb = dump.stat().st_size / 2**20
    reports = len(re.findall(r"^\[ *\d+%\]", runs[0].output, re.MULTILINE))
    click.echo(
        f"{studies:,} studies, {lines:,} statements, {size_mb:,.0f} MB: {seconds:.1f} s, "
        f"at most {megabytes:,.0f} MB of memory, {reports} lines of progress"
    )
    if (studies, lines) != (stored, claimed):
        raise click.ClickException(f"expected {stored:,} studies and {claimed:,} statements")
    if megabytes >= LIMIT_MB or (seconds > PROGRESS_SECONDS and not reports):
        raise click.ClickException(f"the export needed {LIMIT_MB} MB, or showed no progress")


if __name__ == "__main__":
    main()
