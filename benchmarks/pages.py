"""Import FILES into a repository, and time its web pages as a browser requests them.

The first view of each page is timed separately. The study pages are those of the largest protocol.
"""

import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import click
import httpx

from benchmarks.portfolio import print_table
from benchmarks.server_load import serving
from usdm_graph import Repository

_PORTFOLIO_AIM, _STUDY_AIM = 0.5, 0.1
_PORTFOLIO = (
    "/",
    "/?sort=sponsor&page=2",
    "/?condition=Neoplasms&status=Completed",
    "/facets/sponsor",
    "/?q=xanomeline",
    "/?q=diabetes",
    "/?q=patients",
)
_STUDY = ("", "/schedule", "/eligibility", "/protocol", "/findings")


def timed(client: httpx.Client, path: str) -> tuple[float, httpx.Response]:
    start = time.perf_counter()
    response = client.get(path).raise_for_status()
    return time.perf_counter() - start, response


def row(client: httpx.Client, path: str, title: str, aim: float, runs: int) -> dict[str, Any]:
    first, response = timed(client, path)
    later = [timed(client, path)[0] for _ in range(runs)]
    return {
        "Page": title,
        "First view (s)": f"{first:.3f}",
        "Median after (s)": f"{median(later):.3f}",
        "Slowest after (s)": f"{max(later):.3f}",
        "Aim (s)": str(aim),
        "Met": "yes" if median(later) <= aim else "NO",
        "Sent (kB)": response.num_bytes_downloaded // 1000,
        "Unpacked (kB)": len(response.content) // 1000,
    }


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--runs", default=11, show_default=True)
@click.option("--pause", default=3.0, show_default=True, help="Seconds before the first request.")
def main(files: tuple[Path, ...], runs: int, pause: float) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        with Repository(folder := Path(scratch, "repo")) as repository:
            outcomes = repository.import_files(files, new=True)
            if failures := [each.error for each in outcomes if each.error]:
                raise click.ClickException("\n".join(failures))
            studies = repository.studies()
            protocols = [each for each in studies if not each.from_registry] or studies
            largest = max(protocols, key=lambda e: len(repository.get(e.id).serialize("json")))
        options: dict[str, Any] = {"headers": {"Accept": "text/html"}, "trust_env": False}
        with serving(folder) as url, httpx.Client(base_url=url, timeout=120, **options) as client:
            time.sleep(pause)
            rows = [row(client, each, each, _PORTFOLIO_AIM, runs) for each in _PORTFOLIO]
            for step in _STUDY:
                path = f"/studies/{largest.id}{step}"
                rows.append(row(client, path, f"{largest.name}{step}", _STUDY_AIM, runs))
    click.echo(f"{len(studies):,} studies, {runs} views of each page after the first.\n")
    print_table(rows)
    if any(each["Met"] != "yes" for each in rows):
        raise click.ClickException("an aim was missed")


if __name__ == "__main__":
    main()
