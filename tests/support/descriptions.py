"""Input for the assembler, and ways to look at what it makes."""

import json

from support.needs import ROOT
from usdm_graph import assemble

EXAMPLE_INPUT = ROOT / "examples" / "assembler-input.json"
ABSENT = object()


def description(changes=()):
    """The example, with the values at some paths, such as ``soa.visits.items.0``, replaced."""
    found = json.loads(EXAMPLE_INPUT.read_bytes())
    for path, value in dict(changes).items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        owner = found
        for step in steps:
            owner = owner[step]
        if value is ABSENT:
            del owner[last]
        else:
            owner[last] = value
    return found


class Assembled:
    def __init__(self, changes=()):
        self.result = assemble(description(changes))
        self.study = self.result.to_model().study
        self.version = self.study.versions[0]
        self.design = self.version.studyDesigns[0]
        self.remarks = "\n".join(map(str, self.result.diagnostics))


def names(objects, ids):
    by_id = {each.id: each.name for each in objects}
    return [by_id[id] for id in ids]


def extensions(owner):
    return [
        (each.url.rpartition(":")[2], each.valueString or each.valueBoolean)
        for each in owner.extensionAttributes
    ]
