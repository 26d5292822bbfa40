"""Converts the old "is conditional" columns of activities and procedures to conditions."""

from usdm_graph.document.nodes import NOT_GIVEN
from usdm_graph.document.typed_text import parse_boolean
from usdm_graph.formats.excel.legacy.adaptation import Adaptation, Record, as_markup, in_quotes, old
from usdm_graph.formats.excel.sheets.schedule import ACTIVITIES, CONDITIONS, PROCEDURES


def adapt_conditional_rows(work: Adaptation) -> None:
    for table, prefix in ((ACTIVITIES, "activity"), (PROCEDURES, "procedure")):
        flag, reason = f"{prefix}IsConditional", f"{prefix}IsConditionalReason"
        columns = old(flag, "isConditional"), old(reason, "isConditionalReason")
        for number, row in enumerate(work.table(table, *columns), 1):
            answer, why = row.take(flag), row.take(reason)
            is_conditional = False
            if not answer.is_blank:
                with work.space.errors_at(answer):
                    is_conditional = parse_boolean(answer.text)
            if not is_conditional:
                work.keep(row, reason, why)
                continue
            # The condition refers to an xref, since an activity and its procedure often share a
            # name.
            if row["xref"].is_blank:
                row.put(xref=f"conditional {prefix} {number}")
            name = f"Condition of {prefix} {row['name'].text or row['xref'].text}"
            condition = Record(answer, name=name, text=as_markup(why))
            condition.put(appliesTo=in_quotes(row["xref"].text))
            work.default(condition, "text", NOT_GIVEN)
            work.table(CONDITIONS).append(condition)
