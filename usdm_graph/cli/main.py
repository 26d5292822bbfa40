"""The `usdm-graph` command. Each subcommand's module is imported only when it runs."""

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from usdm_graph.cli.signals import INTERRUPTED, exit_on_signals
from usdm_graph.common.errors import UsdmGraphError
from usdm_graph.common.portable import use_unicode_streams
from usdm_graph.common.version import VERSION

# Each command's name maps to its module and function, and to its line in --help.
COMMANDS = {
    "convert": ("convert.convert", "Convert a study from one file format to another."),
    "validate": ("validate.validate", "Check studies against the conformance rules."),
    "fix": ("fix.fix", "Mend the findings whose fix cannot alter the meaning."),
    "shapes": ("validate.shapes", "Write the SHACL shapes, for another engine."),
    "import": ("importing.import_", "Store studies in a repository."),
    "registry": ("registry.registry", "Fetch records from ClinicalTrials.gov and store them."),
    "export": ("studies.export", "Write a stored study, or all of them, to a file."),
    "tables": ("tables.tables", "Write the stored studies as tables for Excel, SQL or pandas."),
    "list": ("studies.list_", "List the stored studies."),
    "show": ("studies.show", "Describe a stored study."),
    "history": ("studies.history", "List a study's revisions."),
    "diff": ("diff.diff", "Compare two revisions, studies or files."),
    "delete": ("studies.delete", "Remove a study with its history."),
    "query": ("query.query", "Ask a SPARQL question across studies."),
    "search": ("search.search", "Find words in the texts of all studies."),
    "landscape": ("landscape.landscape", "Show what the selected studies have in common."),
    "standards": ("standards.standards", "Check criteria against a library of standard wording."),
    "new": ("authoring.new", "Write a minimum study."),
    "assemble": ("authoring.assemble", "Make a study from a short description in JSON."),
    "draft": ("draft.draft", "Draft a workbook from a protocol's PDF or Word file."),
    "template": ("template.template", "Write a blank workbook."),
    "expand": ("expand.expand", "List a study's schedule as a subject lives it."),
    "sdtm": ("sdtm.sdtm", "Write the SDTM trial design datasets."),
    "terminology": ("terminology.terminology", "List releases, look up terms, add a release."),
    "check": ("upkeep.check", "Test a repository, and repair its indexes."),
    "backup": ("upkeep.backup", "Write a repository, history included, as N-Quads."),
    "restore": ("upkeep.restore", "Fill an empty repository from a backup."),
    "serve": ("serve.serve", "Serve the pages, the API and the SPARQL endpoint."),
}


class CommandFailed(click.ClickException):
    """An error that prints one line on standard error and exits with status 2."""

    exit_code = 2


class LazyGroup(click.Group):
    """Imports commands from `COMMANDS` on demand, and prints the library's errors as one line."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, name = COMMANDS[cmd_name][0].split(".")
        command: click.Command = getattr(import_module(f"usdm_graph.cli.{module}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UsdmGraphError as error:
            raise CommandFailed(str(error)) from None
        except KeyboardInterrupt:
            raise SystemExit(INTERRUPTED) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise CommandFailed(f"{place}{error.strerror or error}") from None


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="usdm-graph")
def cli() -> None:
    """CDISC USDM 4 study definitions as a graph.

    Exit status: 0 done; 1 done, with errors found in the study; 2 not done; 130 interrupted.
    """


def main() -> None:
    """Run the command line as a process of its own."""
    use_unicode_streams()
    # A server has its own time limit for the requests that are still running.
    exit_on_signals(has_deadline=sys.argv[1:2] != ["serve"])
    # A study is many small objects without cycles, so frequent garbage collection wastes time.
    gc.set_threshold(1_000_000)
    try:
        cli(prog_name="usdm-graph")
    except SystemExit as end:
        if sys.argv[1:2] in (["convert"], ["validate"]) and isinstance(end.code, int):
            _exit_at_once(end.code)
        raise
    finally:
        # Freezing skips the garbage collection at exit.
        gc.freeze()


def _exit_at_once(status: int) -> None:
    """Exit without freeing memory, which saves 5% of the time. Nothing may be left open."""
    # If flushing fails, the normal exit reports the closed pipe or the full disk.
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
