"""CDISC's own rule tests, and its pilot study."""

import json
import tarfile
from pathlib import PurePosixPath

from usdm_graph import Study
from usdm_graph.validation.engine import ENGINES

# docs/validation.md gives the reason for each.
OTHER_VERDICT = {"DDF00108-passes-01"}
PLACES_NOT_FOUND = {
    "DDF00114-fails-01": 4,
    "DDF00125-fails-01": 1,
    "DDF00151-fails-01": 2,
    "DDF00176-fails-01": 1,
    "DDF00214-fails-01": 1,
    "DDF00223-fails-01": 2,
    "DDF00224-fails-01": 1,
    "DDF00225-fails-01": 1,
}


def test_cores_cases_agree_but_for_the_known_few(shared, yardstick):
    near = yardstick("score_rules").near
    with tarfile.open(shared / "rule-cases.tar.xz") as archive:
        files = {
            PurePosixPath(m.name).name: archive.extractfile(m).read() for m in archive if m.isfile()
        }
    other_verdict, not_found = set(), {}
    for case in json.loads(files["manifest.json"]):
        name, rule = case["file"].removesuffix(".json"), case["rule"]
        report = Study.from_bytes(files[case["file"]], case["file"]).validate(rules=[rule])
        if report.rules[rule] != ("failed" if case["fires"] else "passed"):
            other_verdict.add(name)
        pointers = [finding.pointer for finding in report.findings if finding.rule == rule]
        if missed := sum(not any(near(place, p) for p in pointers) for place in case["at"]):
            not_found[name] = missed
    assert (other_verdict, not_found) == (OTHER_VERDICT, PLACES_NOT_FOUND)


def test_the_engines_agree_on_the_pilot(shared):
    study = Study.load(shared / "corpus/official/pilot/CDISC_Pilot_Study.json")
    native, reference = (study.validate(engine=engine) for engine in ENGINES)
    assert set(native.rules.values()) == {"passed", "failed"}
    assert (native.rules, native.findings) == (reference.rules, reference.findings)
