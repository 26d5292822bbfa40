"""Reads one cell of a schedule: its words, its footnote labels, and whether it is a mark."""

import re
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import category, normalize

from usdm_graph.document.typed_text import plain, quoted
from usdm_graph.formats.excel.values.marks import labels_in, parse_mark, says_no, split_footnotes
from usdm_graph.formats.excel.values.scripts import shifted
from usdm_graph.formats.protocol.model import Cell, Paragraph
from usdm_graph.formats.protocol.schedule import vocabulary
from usdm_graph.formats.protocol.schedule.model import Entry, Text

_LABEL = r"(?:[A-Za-z]|[a-z]{2}|\d{1,2}|[*†‡§¶#]{1,4})"
_LABELS = re.compile(rf"[(\[, ]*{_LABEL}(?:[)\], ;(\[]+{_LABEL}){{0,9}}[)\], .]*")
_TYPED_LABELS = re.compile(r" ?\[(\w{1,2}(?:, ?\w{1,2})*)\]| \(([a-z])\)|(?<=\S)([*†‡§]+)(?!\w)")
_POWER = re.compile(r"(?:\b10|\b[cm]?m|\d[cm]?m)$")
_ARROW = re.compile(r"[-←→↔⟵⟶⟷⇐⇒⇔<>─━=_►◄▶◀➢. ]+")
_NO_ARROW = re.compile(r"[-_. ]{1,3}")
_LONGEST_CELL = 4000


def text_of(paragraphs: Iterable[Paragraph]) -> Text:
    """Take the footnote labels out of a text. A power, as in ``m²``, is no label."""
    words, labels = "", []
    for paragraph in paragraphs:
        words += f" {paragraph.number} "
        for run, following in zip(paragraph.runs, [*paragraph.runs[1:], None], strict=False):
            is_isotope = following and run.text.isdigit() and following.text[:1].isalpha()
            is_power = run.text.strip().isdigit() and _POWER.search(words[-9:])
            is_ordinal = run.text.strip() in ("st", "nd", "rd", "th") and words[-1].isdigit()
            if run.shift != "sup" or is_ordinal or (is_isotope and words[-1] in " [("):
                words += run.text
            elif is_power or not (_LABELS.fullmatch(run.text) or not run.text.strip(", ")):
                words += shifted(run.text, "sup") if is_power else run.text
            else:
                labels += re.findall(_LABEL.replace("[A-Za-z]|[a-z]{2}", "[A-Za-z]+"), run.text)
                words += " " * run.text.endswith(" ")
    words = " ".join(words[:_LONGEST_CELL].split())
    for found in _TYPED_LABELS.finditer(words):
        labels += labels_in(found[1] or found[2] or found[3])
    words = _TYPED_LABELS.sub("", words)
    if not _POWER.search(words[:-1]):
        bare, typed = split_footnotes(words)
        words, labels = (bare, labels + labels_in(typed)) if bare else (words, labels)
    return Text(re.sub(r" (?=[,)])", "", words.strip()), tuple(dict.fromkeys(labels)))


@lru_cache(maxsize=4096)
def cell_text(cell: Cell) -> Text:
    return text_of(cell.paragraphs)


def words_of(cell: Cell) -> str:
    return cell_text(cell).words


def key_of(text: str) -> str:
    """A text without what differs between two printings of it."""
    return re.sub(r"[^\w+]|_", "", normalize("NFKC", text).casefold())


def name_of(cell: Cell) -> tuple[Text, str]:
    """An activity's name, and the rest of its cell: further sentences and cross-references."""
    texts = [text_of([each]).words for each in cell.paragraphs]
    end = next(
        (
            at
            for at in range(1, len(texts))
            if texts[at].startswith(("See ", "Refer to "))
            or (
                re.match(r"[A-Z][a-z]+ [a-z]", texts[at])
                and " " in texts[at - 1]
                and not texts[at - 1].endswith(":")
                and not vocabulary.runs_on(texts[at - 1], texts[at])
            )
        ),
        len(texts),
    )
    name = text_of(cell.paragraphs[:end]).words.lstrip("•●▪○◦·-– ")
    references = [found.strip() for found in vocabulary.CROSS_REFERENCE.findall(name)]
    name = vocabulary.CROSS_REFERENCE.sub("", name).strip() or name
    return Text(name, cell_text(cell).labels), "; ".join([*texts[end:], *references])


def is_mark(text: str) -> bool:
    """Whether `text` is a mark such as ``X``, ``(X)`` or ``●``, with at most footnote labels."""
    if len(text) == 1 and (text in vocabulary.OTHER_MARKS or category(text) == "Co"):
        return True
    mark = parse_mark(text) if len(text) < 20 and text[:1] not in "YyTt" else None
    return bool(mark and (not mark.footnotes or _LABELS.fullmatch(mark.footnotes)))


def entry_of(cell: Cell, columns: int) -> Entry | None:
    """What a cell that covers so many timepoints says, or None if the activity is not done."""
    words, labels = cell_text(cell)
    if (
        plain(words).casefold() in vocabulary.NOT_DONE
        or says_no(words)
        or _NO_ARROW.fullmatch(words)
    ):
        alone = "the cell has a footnote but no mark, and is read as a mark"
        return Entry(labels, "", alone) if labels and not words else None
    if vocabulary.REDACTED.fullmatch(words):
        return None
    if _ARROW.fullmatch(plain(words)) or (columns > 1 and _has_arrow(words)):
        return Entry(labels, "", "an arrow or a line is read as a mark at each timepoint it passes")
    mark = parse_mark(words)
    if not is_mark(words) and not (mark and not mark.footnotes):
        return Entry(labels, words, f"{quoted(words)} is read as a mark with a condition")
    labels += tuple(labels_in(mark.footnotes)) if mark else ()
    if mark and mark.is_bracketed:
        return Entry(labels, words, f"{quoted(words)} is read as a mark with a condition")
    return Entry(labels, "", f"one mark stands for {columns} timepoints" if columns > 1 else "")


def _has_arrow(words: str) -> bool:
    return len(words) > 2 and parse_mark(words, is_merged=True) == parse_mark("X")
