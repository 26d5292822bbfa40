"""The variables of each dataset, with the labels, types and order of SDTMIG 3.4."""

from typing import Any, NamedTuple

from usdm_graph.document.nodes import Node
from usdm_graph.formats.sdtm.design_graph import DesignGraph

LONGEST_VALUE = 200


class Variable(NamedTuple):
    name: str
    label: str
    origin: str
    """Where its value comes from, for the manual."""
    is_number: bool = False
    is_permissible: bool = False
    """Whether the variable is left out of the dataset when no row has a value for it."""


class Domain(NamedTuple):
    name: str
    label: str
    keys: tuple[str, ...]
    variables: tuple[Variable, ...]


class Record(NamedTuple):
    """One row of a dataset, and the objects that it was made from."""

    values: dict[str, Any]
    sources: tuple[Node, ...] = ()
    origin: str = "study"
    graph: DesignGraph | None = None
    """The graph that has the sources, which for TI may be that of an earlier revision."""


def _domain(name: str, label: str, keys: str, *variables: Variable) -> Domain:
    start = (
        Variable("STUDYID", "Study Identifier", "The sponsor's identifier of the study."),
        Variable("DOMAIN", "Domain Abbreviation", f"`{name}`."),
    )
    return Domain(name, label, ("STUDYID", *keys.split()), (*start, *variables))


_NAMING = "description if all are short and distinct, else its label or name."
_ARMCD = Variable("ARMCD", "Planned Arm Code", "The arm's code, of up to 20 characters.")
_ARM = Variable("ARM", "Description of Planned Arm", f"The arm's {_NAMING}")
_ETCD = Variable("ETCD", "Element Code", "The element's code, of up to 8 characters.")
_ELEMENT = Variable("ELEMENT", "Description of Element", f"The element's {_NAMING}")
_ALL_ARMS = "Empty, since a USDM timeline holds for all arms."

# fmt: off
DOMAINS = (
    _domain(
        "TA", "Trial Arms", "ARMCD TAETORD",
        _ARMCD,
        _ARM,
        Variable("TAETORD", "Planned Order of Element within Arm",
                 "The order of the epochs, and of the elements within a cell.", is_number=True),
        _ETCD,
        _ELEMENT,
        Variable("TABRANCH", "Branch",
                 "`Randomized to` and the arm, where the arms of a randomized study first part."),
        Variable("TATRANS", "Transition Rule",
                 "Each condition on which the main timeline leaves the epoch."),
        Variable("EPOCH", "Epoch",
                 "The term for the epoch's type, with a number if several epochs have it."),
    ),
    _domain(
        "TE", "Trial Elements", "ETCD",
        _ETCD,
        _ELEMENT,
        Variable("TESTRL", "Rule for Start of Element", "The element's start rule."),
        Variable("TEENRL", "Rule for End of Element", "The element's end rule."),
        Variable("TEDUR", "Planned Duration of Element",
                 "Without an end rule: the time from its first timepoint to the first of the next "
                 "epoch, if that is the same in every arm."),
    ),
    _domain(
        "TV", "Trial Visits", "VISITNUM",
        Variable("VISITNUM", "Visit Number", "The order of the visits in the schedule.",
                 is_number=True),
        Variable("VISIT", "Visit Name", "The encounter's label or name."),
        Variable("VISITDY", "Planned Study Day of Visit",
                 "The day of its first timepoint. The anchor is day 1, and the day before is -1.",
                 is_number=True),
        _ARMCD._replace(origin=_ALL_ARMS),
        _ARM._replace(origin=_ALL_ARMS),
        Variable("TVSTRL", "Visit Start Rule", "The encounter's start rule."),
        Variable("TVENRL", "Visit End Rule", "The encounter's end rule."),
    ),
    _domain(
        "TI", "Trial Inclusion/Exclusion Criteria", "IETESTCD",
        Variable("IETESTCD", "Incl/Excl Criterion Short Name",
                 "The criterion's identifier, after `INCL` or `EXCL` if it is a number."),
        Variable("IETEST", "Inclusion/Exclusion Criterion", "Its text, with tags filled in."),
        Variable("IECAT", "Inclusion/Exclusion Category", "Its category."),
        Variable("IESCAT", "Inclusion/Exclusion Subcategory", "The code of a note on it.",
                 is_permissible=True),
        Variable("TIVERS", "Protocol Criteria Versions",
                 "The identifier of the first study version that has this set of criteria."),
    ),
    _domain(
        "TS", "Trial Summary", "TSPARMCD TSSEQ",
        Variable("TSSEQ", "Sequence Number", "Counts within a parameter.", is_number=True),
        Variable("TSGRPID", "Group ID",
                 "The name of the intervention, objective, person or specimen that rows share."),
        Variable("TSPARMCD", "Trial Summary Parameter Short Name", "See the parameters below."),
        Variable("TSPARM", "Trial Summary Parameter", "The parameter's name."),
        Variable("TSVAL", "Parameter Value",
                 "The value. Past 200 characters it goes on in `TSVAL1` and up."),
        Variable("TSVALNF", "Parameter Value Null Flavor",
                 "`NAV` for a value still to supply, and `PINF` for an age without upper limit."),
        Variable("TSVALCD", "Parameter Value Code", "The code of a coded value."),
        Variable("TSVCDREF", "Name of the Reference Terminology",
                 "The system of the code or format."),
        Variable("TSVCDVER", "Version of the Reference Terminology", "That system's release."),
    ),
)
# fmt: on
