"""`terminology`: lists the installed releases, looks up terms and adds a release."""

from pathlib import Path

import click

from usdm_graph.cli.options import FILE, emit, tell
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import Table, write_table
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.flat_file import is_flat_file
from usdm_graph.terminology.lookup import Meaning, look_up
from usdm_graph.terminology.releases import add_release
from usdm_graph.terminology.thesaurus import add_thesaurus, has_thesaurus, thesaurus_file

format_option = click.option(
    "--format", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True
)


@click.group(invoke_without_command=True)
@format_option
@click.pass_context
def terminology(context: click.Context, format: str) -> None:
    """List the releases of CDISC terminology, look up a term, or add a release."""
    context.default_map = {name: {"format": format} for name in ("list", "lookup")}
    if context.invoked_subcommand is None:
        context.invoke(list_, format=format)


@terminology.command("list")
@format_option
def list_(format: str) -> None:
    """List the releases, newest first."""
    held = load_terminology()
    rows: list[tuple[str | None, str, bool, str]] = [
        (day, package, day == held.current, str(file or "built in"))
        for day, package, file in held.releases
    ]
    if has_thesaurus():
        rows.append((None, "ncit", False, str(thesaurus_file())))
    _print(Table(("release", "package", "current", "source"), rows), format)


@terminology.command()
@click.argument("text")
@click.option("--codelist", metavar="CODE|NAME", help="Look in this codelist only.")
@click.option("--release", metavar="DATE", help="Look in this release first.")
@format_option
def lookup(text: str, codelist: str | None, release: str | None, format: str) -> None:
    """Show what a code, name or synonym stands for.

    A codelist's code or name lists its terms.
    """
    found = look_up(load_terminology(), text, codelist=codelist, release=release)
    _print(Table(Meaning._fields, found), format)


@terminology.command()
@click.argument("file", type=FILE)
@click.option("--date", metavar="YYYY-MM-DD", help="The release's date, if not in FILE's name.")
@click.option(
    "--package", metavar="NAME", help="Such as sdtm or ddf, if FILE's name starts otherwise."
)
@click.option("--replace", is_flag=True, help="Take FILE in place of a release that is held.")
def add(file: Path, date: str | None, package: str | None, replace: bool) -> None:
    """Add a CDISC release from an NCI EVS text file, or the NCI Thesaurus from its flat file.

    It is kept below USDM_GRAPH_DATA, or else in your user data folder.
    """
    if is_flat_file(file):
        _add_thesaurus(file, replace)
        return
    release, kept, left_out = add_release(file, day=date, package=package, replace=replace)
    tell(f"Added {release.package} {release.date} as {release.file}.")
    tell(f"Codelists kept: {kept}. Left out, since USDM does not use them: {left_out}.")
    tell(f"The current release is {load_terminology().current}.")


def _add_thesaurus(file: Path, replace: bool) -> None:
    added = add_thesaurus(file, replace=replace)
    tell(f"Added the NCI Thesaurus, with {added.concepts:,} concepts, as {added.file}.")
    if added.unknown_parents:
        tell(f"warning: {file}: parents that have no line of their own: {added.unknown_parents:,}")
    tell("Each repository takes it in when it is next opened.")


def _print(table: Table, format: str) -> None:
    if format == "json":
        emit(indented_json([dict(zip(table.columns, row, strict=True)) for row in table.rows]))
    else:
        rows = [["; ".join(v) if isinstance(v, tuple) else v for v in row] for row in table.rows]
        emit(write_table(table._replace(rows=rows), format))
