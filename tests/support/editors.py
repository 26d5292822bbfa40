"""Edits that two people make to their copies of the example.

An edit is a function that changes a copy in place. Edits name their objects, so applying one
person's after the other's to a single copy gives the result that a merge must have.
"""

import copy

from support.edits import design_of, named, rechain, version_of
from usdm_graph.document.nodes import walk


def free_id(document, kind):
    """The id that an editor generates. Two people get the same one."""
    ids = {node.get("id") for _, node in walk(document)}
    return next(id for n in range(1, 9999) if (id := f"{kind}_{n}") not in ids)


def clone(document, node, siblings, place, **values):
    """Insert a copy of `node` in which every object has a generated id."""
    new = copy.deepcopy(node) | values
    siblings.insert(place, new)
    for _, each in walk(new):
        each["id"] = free_id(document, each["instanceType"])
    return new


def set_text(key, name, attribute, text):
    def edit(document):
        named(design_of(document)[key], name)[attribute] = text

    return edit


def set_enrolment(number):
    def edit(document):
        design_of(document)["population"]["plannedEnrollmentNumber"]["value"] = number

    return edit


def _with_criteria(change):
    def edit(document):
        design = design_of(document)
        criteria = design["eligibilityCriteria"]
        change(document, criteria, version_of(document)["eligibilityCriterionItems"])
        rechain(criteria)
        design["population"]["criterionIds"] = [each["id"] for each in criteria]

    return edit


def add_criterion(name, after):
    def change(document, criteria, items):
        model = items[0] | {"dictionaryId": None}
        item = clone(document, model, items, len(items), name=name, text=f"<p>{name}</p>")
        model = named(criteria, after)
        values = {"name": name, "identifier": name, "criterionItemId": item["id"], "label": None}
        clone(
            document, model | {"description": None}, criteria, criteria.index(model) + 1, **values
        )

    return _with_criteria(change)


def remove_criterion(name):
    def change(_, criteria, items):
        for gone in [each for each in criteria if each["name"] == name]:
            criteria.remove(gone)
            items[:] = [each for each in items if each["id"] != gone["criterionItemId"]]

    return _with_criteria(change)


def move_criterion(name, after):
    def change(_, criteria, __):
        criteria.remove(moved := named(criteria, name))
        criteria.insert(criteria.index(named(criteria, after)) + 1, moved)

    return _with_criteria(change)


def instances_of(document):
    return design_of(document)["scheduleTimelines"][0]["instances"]


def add_visit(name, after):
    """Add a timepoint behind the one called `after`, with its encounter."""

    def edit(document):
        encounters, instances = design_of(document)["encounters"], instances_of(document)
        model = named(instances, after)
        visit = next(each for each in encounters if each["id"] == model["encounterId"])
        blank = {"name": name, "label": name, "description": None, "scheduledAtId": None}
        new = clone(document, visit, encounters, encounters.index(visit) + 1, **blank)
        values = {"name": name, "encounterId": new["id"], "activityIds": []}
        clone(document, model, instances, instances.index(model) + 1, **values)
        rechain(encounters)
        rechain(instances, "defaultConditionId", None)
        for each in instances[:-1]:
            each["timelineExitId"] = None

    return edit


def toggle_mark(timepoint, activity):
    def edit(document):
        activities, instance = (
            design_of(document)["activities"],
            named(instances_of(document), timepoint),
        )
        ids = {*instance["activityIds"]} ^ {named(activities, activity)["id"]}
        instance["activityIds"] = [each["id"] for each in activities if each["id"] in ids]

    return edit


def edited(document, *edits):
    document = copy.deepcopy(document)
    for edit in edits:
        edit(document)
    return document


class InJson:
    """The edits that `InWorkbook` makes in cells."""

    set_enrolment, toggle_mark = staticmethod(set_enrolment), staticmethod(toggle_mark)
    add_criterion, add_visit = staticmethod(add_criterion), staticmethod(add_visit)
    remove_criterion, move_criterion = staticmethod(remove_criterion), staticmethod(move_criterion)

    @staticmethod
    def set_label(criterion, text):
        return set_text("eligibilityCriteria", criterion, "label", text)


def _row(rows, name, column="name"):
    return next(row for row in rows if row[rows[0].index(column)] == name)


def _copy_row(rows, model, **values):
    row = _row(rows, model)
    new = [values.get(column, cell) for column, cell in zip(rows[0], row, strict=True)]
    rows.insert(rows.index(row) + 1, new)


class InWorkbook:
    """Edits to the `Sheets` of the example's export."""

    @staticmethod
    def set_enrolment(number):
        sheet, column = "studyDesignPopulations", "plannedEnrollmentNumber"
        return lambda sheets: sheets.put(sheet, "ADULTS", column, str(number))

    @staticmethod
    def set_label(criterion, text):
        return lambda sheets: sheets.put("eligibilityCriteria", criterion, "label", text)

    @staticmethod
    def add_criterion(name, after):
        def edit(sheets):
            blank = {"name": name, "label": "", "description": ""}
            _copy_row(sheets["eligibilityCriteria"], after, identifier=name, item=name, **blank)
            _copy_row(sheets["eligibilityCriteriaItems"], after, text=name, **blank)

        return edit

    @staticmethod
    def remove_criterion(name):
        def edit(sheets):
            for rows in (sheets["eligibilityCriteria"], sheets["eligibilityCriteriaItems"]):
                rows[:] = [row for row in rows if row[rows[0].index("name")] != name]

        return edit

    @staticmethod
    def move_criterion(name, after):
        def edit(sheets):
            rows = sheets["eligibilityCriteria"]
            rows.remove(moved := _row(rows, name))
            rows.insert(rows.index(_row(rows, after)) + 1, moved)

        return edit

    @staticmethod
    def add_visit(name, after):
        def edit(sheets):
            rows = sheets["mainTimeline"]
            at = rows[0].index(after)
            by_key = {row[2]: row for row in rows[:9]}
            blank = {"name": name, "label": name, "description": "", "window": ""}
            _copy_row(sheets["studyDesignEncounters"], by_key["encounter"][at], **blank)
            for number, row in enumerate(rows):
                row.insert(at + 1, row[at] if number < 8 else "")
            by_key["name"][at + 1] = by_key["encounter"][at + 1] = by_key["default"][at] = name

        return edit

    @staticmethod
    def toggle_mark(timepoint, activity):
        def edit(sheets):
            rows = sheets["mainTimeline"]
            row, at = next(row for row in rows if row[1] == activity), rows[0].index(timepoint)
            row[at] = "" if row[at] else "X"

        return edit
