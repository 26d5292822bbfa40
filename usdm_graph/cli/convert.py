"""`convert`: one file to another, without a repository."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import click

from usdm_graph import Diagnostic, Study
from usdm_graph.cli.handover import tell_remark, template_option
from usdm_graph.cli.options import FILE, base_option, multi_option, tell, tell_diagnostics
from usdm_graph.common.errors import InputError
from usdm_graph.formats.handover import check_template


@click.command()
@click.argument("source", metavar="IN", type=FILE)
@click.argument("target", metavar="OUT", type=FILE)
@base_option
@multi_option
@click.option("--derived", is_flag=True, help="In RDF, add the derived facts.")
@template_option
def convert(
    source: Path, target: Path, base: str | None, multi: bool, derived: bool, template: Path | None
) -> None:
    """Convert a study from one file format to another.

    The extensions name the formats: .xlsx .zip .json .ttl .nt .jsonld .rdf .trig .nq,
    for IN also .xlsm .xls .ods, and for OUT also .docx (Word), .xml (ODM, for an EDC system) and
    .odm.xlsx (its forms as a workbook). Several studies, such as a registry download, go into one
    .nq, .trig, .nt or .ttl file, or into a .zip with the JSON of each.
    """
    unreadable: list[InputError] = []
    studies = Study.load_all(source, base=base, on_error=unreadable.append)
    first = list(islice(studies, 2))
    if not first:
        raise unreadable[0]
    errors: list[bool] = []
    if first[1:]:
        check_template(target.suffix.lower().removeprefix("."), template)
        Study.save_all(
            _with_remarks_printed(chain(first, studies), errors), target, derived=derived
        )
        tell(f"Wrote {target} with the {len(errors):,} studies of {source}.")
    else:
        files = first[0].save(
            target, multi=multi, derived=derived, template=template, on_remark=tell_remark
        )
        written = ", ".join(map(str, files))
        errors.append(_print_remarks(first[0]))
        tell(f"Wrote {written} from {source} ({first[0].layout}).")
    for error in unreadable:
        tell(f"Error: {error}")
    raise SystemExit(2 if unreadable else 1 if any(errors) else 0)


def _with_remarks_printed(studies: Iterable[Study], errors: list[bool]) -> Iterator[Study]:
    for study in studies:
        yield study
        errors.append(_print_remarks(study))


def _print_remarks(study: Study) -> bool:
    """Print the study's diagnostics and unknown values, and return whether any is an error."""
    remarks = list(study.diagnostics)
    if misfits := study.misfits:
        where = misfits[0] + (f" and {len(misfits) - 1:,} more" if misfits[1:] else "")
        message = f"unknown to USDM or of the wrong type, and kept so: {where}; see `validate`"
        remarks.append(Diagnostic("warning", message, study.source))
    return tell_diagnostics(remarks)
