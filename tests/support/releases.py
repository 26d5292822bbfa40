"""Small releases of terminology, in the layout of NCI's text files."""

HEADER = (
    "Code\tCodelist Code\tCodelist Extensible (Yes/No)\tCodelist Name\t"
    "CDISC Submission Value\tCDISC Synonym(s)\tCDISC Definition\tNCI Preferred Term"
)
PHASES = "C66737\t\tYes\tTrial Phase Response\tTPHASE\t\tA definition.\tPhase Terminology"
PHASE_2 = "C15601\tC66737\t\tTrial Phase Response\tPHASE II TRIAL\t2\t\tPhase II Trial"
PHASE_9 = "C999001\tC66737\t\tTrial Phase Response\tPHASE IX TRIAL\t9; Nine\t\tPhase IX Trial"
COLORS = "C999100\t\tNo\tColor\tCOLOR\t\t\tColor Terminology"
RED = "C999101\tC999100\t\tColor\tRED\t\t\tRed"


def release_text(*lines):
    return "\n".join([HEADER, *lines, ""])


def write_release(folder, name="SDTM Terminology 2031-03-28.txt"):
    """A release with a made-up ninth phase, and a codelist that USDM has no use for."""
    path = folder / name
    path.write_text(release_text(PHASES, PHASE_2, PHASE_9, COLORS, RED), encoding="utf-8")
    return path
