"""The columns that most sheets have."""

from usdm_graph.formats.excel.declaration import Column
from usdm_graph.formats.excel.kinds import Extension, Included, Key, Name, Reference, Text

NOTES = Column("notes", Included(), "Names from the notes sheet")
DICTIONARY = Column("dictionary", Reference(), "The dictionary for the text's tags", "dictionaryId")
XREF = Column("xref", Key(), "A short name for other sheets to use", written=False)
NAME_HINT = "A unique name, by which other cells refer to it"
DESCRIPTION_HINT = "What it is, in a sentence"
LABEL_HINT = "A short text to display"


def named(*old_prefixes: str) -> tuple[Column, ...]:
    """Declare ``name``, ``description`` and ``label``, with old aliases like ``studyArmName``."""

    def aliases(word: str) -> tuple[str, ...]:
        return tuple(prefix + word for prefix in old_prefixes)

    return (
        Column("name", Name(), NAME_HINT, aliases=aliases("Name")),
        Column("description", Text(), DESCRIPTION_HINT, aliases=aliases("Description")),
        Column("label", Text(), LABEL_HINT, aliases=aliases("Label")),
    )


def prefixed(prefix: str, *name_aliases: str) -> tuple[Column, ...]:
    """Like `named`, with a prefix for a row that has several objects: ``endpointName``."""
    return (
        Column(f"{prefix}Name", Name(), NAME_HINT, "name", name_aliases),
        Column(f"{prefix}Description", Text(), DESCRIPTION_HINT, "description"),
        Column(f"{prefix}Label", Text(), LABEL_HINT, "label"),
    )


def extensions(*names: str) -> tuple[Column, ...]:
    """Declare columns that the format's description lists but USDM 4 has no attribute for."""
    return tuple(Column(name, Extension(), "Kept as an extension", written=False) for name in names)
