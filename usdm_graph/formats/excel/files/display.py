"""Works out the text that a cell displays from its value and its format."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple

from usdm_graph.document.symbols import decode_symbols, has_private_symbols
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Formatted
from usdm_graph.formats.excel.files.number_formats import (
    changes_numbers,
    plain_number,
    show_datetime,
    show_number,
    show_text,
)
from usdm_graph.formats.excel.files.scan import UNDERLINED_SIGN, Format, Run
from usdm_graph.formats.excel.values.scripts import shifted

_SHOWN_NUMBER = r"(?:\d+ )?\d+/\d+|\.?\d(?:[\d.,'’\u00a0\u202f]*\d)?(?:E[+-]\d+)?"
_WITH_UNDERLINE = {"<": "≤", ">": "≥", "+": "±"}


class Shown(NamedTuple):
    text: str
    formatted: Formatted | None = None
    warning: str = ""
    """A warning to report at the cell, or ""."""
    remark: str = ""


def cell_text(value: object) -> str:
    """Format a number, date or boolean as a person would type it."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return plain_number(value)
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g} seconds"
    return str(value)


def show(value: object, format: Format, *, decodes_private: bool = True) -> Shown:
    """Return what a cell displays. Struck-through text is left out, with a warning."""
    text = cell_text(value)
    runs = [run for run in format.runs if run.text] or [Run(text, format.font)]
    if isinstance(value, str) or format.font.is_struck:
        shown = _in_text_format(_of_text(runs, decodes_private), format)
    else:
        shown = _of_value(value, text, format)
    if hidden := "".join(run.text for run in runs if run.font.is_invisible).strip():
        return _warned(shown, f"{quoted(hidden)} has the colour of its background, yet is read")
    return shown


def _warned(shown: Shown, warning: str) -> Shown:
    return shown._replace(warning="; ".join(filter(None, (shown.warning, warning))))


def _of_text(runs: Sequence[Run], decodes_private: bool) -> Shown:
    is_guessed = decodes_private and any(
        has_private_symbols(text) and not font.symbols for text, font in runs
    )
    if is_guessed or any(run.font.symbols for run in runs):
        runs = [Run(decode_symbols(text, font.symbols), font) for text, font in runs]
    shown = _warned(_of_runs(runs), _underline_warning(runs))
    if decodes_private and has_private_symbols(shown.text):
        return _warned(shown, "a character from a symbol font is not known; retype it")
    if is_guessed:
        remark = "symbols that were pasted without their font are read as in"
        return shown._replace(remark=f"{remark} {quoted(shown.text)}")
    return shown


def _underline_warning(runs: Sequence[Run]) -> str:
    """Warn of a sign that is underlined to look like another. Underlined words are emphasis."""
    for is_underlined, group in groupby(runs, key=lambda run: run.font.is_underlined):
        text = "".join(run.text for run in group if is_underlined and not run.font.is_struck)
        if found := UNDERLINED_SIGN.match(text):
            sign, meant = quoted(found[1]), quoted(_WITH_UNDERLINE[found[1]])
            return f"the underlined {sign} is read as {sign}; if it means {meant}, type that"
    return ""


def _in_text_format(shown: Shown, format: Format) -> Shown:
    if not (shown.text and format.number_format):
        return shown
    displayed = show_text(shown.text, format.number_format)
    if shown.text not in displayed:
        return _warned(shown, f"the cell's format hides {quoted(shown.text)}, which is read")
    if suffix := displayed.partition(shown.text)[2]:
        return shown._replace(formatted=(shown.formatted or Formatted())._replace(suffix=suffix))
    return shown


def _of_value(value: object, text: str, format: Format) -> Shown:
    if not changes_numbers(format.number_format):
        format = format._replace(number_format="")
    if isinstance(value, date | time | timedelta):
        code = format.number_format
        shown = format.shown or (show_datetime(value, code) if code else "") or text
        return Shown(shown, Formatted(text, is_date=not isinstance(value, timedelta)))
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return Shown(text)
    shown = (
        show_number(value, format.number_format) if format.number_format else format.shown or text
    )
    return Shown(text) if shown == text else _of_number(value, shown)


def _of_number(value: float, shown: str) -> Shown:
    held = plain_number(value)
    if not shown:
        return Shown(held, warning=f"the cell's format hides its value, {held}, which is read")
    amount = abs(value) * (100 if "%" in shown else 1)
    for found in re.finditer(_SHOWN_NUMBER, shown):
        if any(math.isclose(each, amount, rel_tol=1e-12) for each in _readings(found[0])):
            # Some formats show a negative number only by brackets or red, so the sign is added
            # back.
            sign = "-" if value < 0 and not {"-", "−"} & set(shown) else ""
            exact = shown[: found.start()] + plain_number(float(f"{amount:.15g}"))
            return Shown(shown, Formatted(sign + exact + shown[found.end() :]))
    # The format only adds separators, as 000-0000 does.
    if re.sub(r"\D", "", shown).lstrip("0") == held:
        return Shown(shown)
    return Shown(shown, warning=f"the cell holds {held} but shows {quoted(shown)}, which is read")


def _readings(number: str) -> list[float]:
    """Return the values that `number` can mean, with a decimal point or a decimal comma."""
    if "/" in number:
        *whole, top, bottom = map(float, re.split("[ /]", number))
        return [sum(whole) + top / bottom] if bottom else []
    bare = re.sub(r"['’\s]", "", number)
    forms = bare.replace(",", ""), bare.replace(".", "").replace(",", ".")
    return [float(each) for each in forms if each.count(".") < 2]


def _of_runs(runs: Sequence[Run]) -> Shown:
    struck = [
        "".join(run.text for run in group) for is_struck, group in _by_strike(runs) if is_struck
    ]
    parts = " and ".join(quoted(each) for each in struck if each.strip())
    warning = f"{parts} is struck through, so it is left out" if parts else ""
    kept = _without_struck(runs)
    text = "".join(run.text for run in kept)
    if len({run.font.shift for run in kept if run.text.strip()}) < 2:
        return Shown(text.strip(), warning=warning)
    text = markup = ""
    for shift, group in groupby(kept, key=lambda run: run.font.shift):
        part = "".join(run.text for run in group)
        is_shifted = shift and part.strip()
        text += shifted(part, shift) if is_shifted else part
        markup += f"<{shift}>{part}</{shift}>" if is_shifted else part
    return Shown(text.strip(), Formatted(markup=markup.strip()), warning)


def _by_strike(runs: Sequence[Run]) -> list[tuple[bool, list[Run]]]:
    return [(key, list(group)) for key, group in groupby(runs, key=lambda run: run.font.is_struck)]


def _without_struck(runs: Sequence[Run]) -> list[Run]:
    """Drop the struck-through runs, without leaving a double space where a word was."""
    kept: list[Run] = []
    for is_struck, group in _by_strike(runs):
        if is_struck and not any(run.text.strip() for run in group):
            kept += group
        elif not is_struck:
            if kept and kept[-1].text.endswith(" "):
                group[0] = group[0]._replace(text=group[0].text.removeprefix(" "))
            kept += group
    return kept
