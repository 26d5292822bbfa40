"""Fictional ClinicalTrials.gov records."""

import json

from support.needs import ROOT

DOWNLOAD = ROOT / "examples" / "fictional-registry-download.json"


def records():
    return json.loads(DOWNLOAD.read_bytes())


def record(number=1, **modules):
    """The example's record `number`, with fields of its modules replaced: design={...}."""
    found = records()[number - 1]
    for name, fields in modules.items():
        found["protocolSection"].setdefault(f"{name}Module", {}).update(fields)
    return found


def nct_number(record):
    return record["protocolSection"]["identificationModule"]["nctId"]
