"""Real studies against CDISC's rules, the Dataset-JSON schema and the real pilot's datasets."""

import json
import re

import isodate
import jsonschema
import pandas
import pytest

from support.needs import EXAMPLE_JSON, shared_files
from usdm_graph import Study
from usdm_graph.formats.sdtm.parameters import EXPECTED_BY_FDA, PARAMETERS

STUDIES = [*shared_files("corpus/official/*/*.json", "other-tools/*.json"), EXAMPLE_JSON]
LACKS = {
    "CORE-000027": "TEENRL and TEDUR are empty",
    "CORE-000505": "still to supply.*SSTDTC",
}
"""The rules that a study can break by what it lacks, and the remark that must then say so."""


def is_unparsable(parse, text):
    try:
        parse(text)
    except (ValueError, isodate.ISO8601Error):
        return True
    return False


def holds(check, row, rows, facts):
    """Whether a check of a CORE rule finds fault with `row`."""
    for key, combine in (("all", all), ("any", any)):
        if key in check:
            return combine(holds(each, row, rows, facts) for each in check[key])
    name, value = check["name"], check.get("value")
    own = facts.get(name, row.get(name))
    others = [each for each in rows if each is not row]
    keys = [name, *value] if isinstance(value, list) else [name, value]
    return {
        "empty": lambda: own in ("", None),
        "non_empty": lambda: own not in ("", None),
        "exists": lambda: name in row,
        "not_exists": lambda: name not in row,
        "equal_to": lambda: own == value,
        "not_equal_to": lambda: own != value,
        "longer_than": lambda: len(own) > value,
        "greater_than_or_equal_to": lambda: own >= value,
        "matches_regex": lambda: re.match(value, str(own)),
        "not_matches_regex": lambda: not re.match(value, str(own)),
        "is_not_contained_by": lambda: own not in facts[value],
        "invalid_duration": lambda: is_unparsable(isodate.parse_duration, own),
        "invalid_date": lambda: is_unparsable(isodate.parse_date, own),
        "is_unique_set": lambda: not any(all(o[k] == row[k] for k in keys) for o in others),
        "is_not_unique_set": lambda: any(all(o[k] == row[k] for k in keys) for o in others),
        "is_not_unique_relationship": lambda: any(
            (o[name] == own) != (o[value] == row[value]) for o in others if o[name] and o[value]
        ),
    }[check["operator"]]()


def facts_of(rule, datasets):
    facts = {}
    for each in rule["Operations"] or ():
        rows = datasets.get(each["domain"], [])
        rows = [row for row in rows if each.get("filter", {}).items() <= row.items()]
        found = [row[each["name"]] for row in rows]
        facts[each["id"]] = len(found) if each["operator"] == "record_count" else found
    return facts


def broken(rules, datasets):
    return {
        rule["path"].split("/")[1]
        for rule in rules
        for rows in (datasets[name] for name in rule["domains"] if name in datasets)
        if any(holds(rule["Check"], row, rows, facts_of(rule, datasets)) for row in rows)
    }


@pytest.fixture(scope="module")
def rules(shared):
    return json.loads((shared / "sdtm/core-trial-design-rules.json").read_bytes())


@pytest.fixture(scope="module")
def published(rules):
    return [rule for rule in rules if rule["path"].startswith("Published")]


@pytest.mark.parametrize("path", STUDIES)
def test_a_study_gives_valid_datasets_or_says_what_it_lacks(shared, published, path, tmp_path):
    study = Study.load(path)
    design = (study.to_dict()["study"]["versions"][-1]["studyDesigns"] or [{}])[0].get("id")
    result = study.sdtm(design=design)
    remarks = "\n".join(each.message for each in result.diagnostics)
    for rule in broken(published, result.datasets):
        assert re.search(LACKS[rule], remarks)
    result.save(tmp_path)
    study.sdtm("json", design=design).save(tmp_path)
    schema = json.loads((shared / "sdtm/dataset-json/dataset.schema.json").read_bytes())
    for name, rows in result.datasets.items():
        frame = pandas.read_sas(tmp_path / f"{name.lower()}.xpt", encoding="ascii")
        assert frame.astype(object).where(frame.notna(), None).to_dict("records") == rows
        assert max(len(str(value)) for row in rows for value in row.values()) <= 200
        jsonschema.validate(json.loads((tmp_path / f"{name.lower()}.json").read_bytes()), schema)


def test_the_rules_can_fail(published):
    datasets = Study.load(EXAMPLE_JSON).sdtm(parameters=["SSTDTC=2027-03"]).datasets
    assert broken(published, datasets) == set()
    datasets["TA"][0] |= {"ETCD": "SCREENING", "ARM": datasets["TA"][-1]["ARM"]}
    assert broken(published, datasets) >= {"CORE-000143", "CORE-000173", "CORE-000318"}


def test_parameters_are_named_as_cdisc_and_the_fda_name_them(shared, rules):
    terms = pandas.read_csv(shared / "sdtm/ts-codelists.tsv", sep="\t", keep_default_na=False)
    names = terms.pivot(index="code", columns="codelist_name", values="submission_value")
    official = dict(zip(names["TSPARMCD"], names["TSPARM"], strict=True))
    assert {code: each.name for code, each in PARAMETERS.items()}.items() <= official.items()
    mapping = pandas.read_excel(
        shared / "sdtm/sdtm_mapping.xlsx", "TS Parameters", header=1, engine="openpyxl"
    )
    assert all(PARAMETERS[code].origin for code in mapping["TSPARAMCD"].dropna())
    (rule,) = [each for each in rules if "CORE-000737" in each["path"]]
    assert set(rule["Check"]["all"][0]["value"]) == EXPECTED_BY_FDA


def test_the_pilot_agrees_with_the_real_pilot(shared):
    ours = Study.load(shared / "corpus/official/pilot/CDISC_Pilot_Study.xlsx").sdtm().datasets
    real = {
        name: pandas.read_sas(shared / f"sdtm/pilot/{name.lower()}.xpt", encoding="cp1252")
        for name in ours
    }

    def column(name, variable, **where):
        return [row[variable] for row in ours[name] if where.items() <= row.items()]

    def words(text):
        return re.findall(r"[a-z0-9]+", text.lower())

    assert set(column("TA", "ARM")) == set(real["TA"].ARM)
    for arm, rows in real["TA"].groupby("ARM"):
        elements = list(dict.fromkeys(column("TA", "ELEMENT", ARM=arm)))[:-1]
        assert all(
            words(own)[-1].startswith(words(theirs)[-1])
            for own, theirs in zip(elements, rows.ELEMENT, strict=True)
        )
    assert sum(rule in set(real["TE"].TESTRL) for rule in column("TE", "TESTRL")) == 6
    assert set(column("TE", "TEENRL")) == set(real["TE"].TEENRL)
    visits = [name.upper() for name in column("TV", "VISIT")]
    assert visits == [name for name in real["TV"].VISIT if name in visits]
    assert (len(visits), column("TV", "VISITDY")[:4]) == (12, [-14, -2, 1, 15])
    assert column("TV", "TVENRL")[:2] == list(real["TV"].TVENRL[:2])
    assert column("TI", "IECAT") == list(real["TI"].IECAT)
    assert [code[:6] for code in column("TI", "IETESTCD")] == list(real["TI"].IETESTCD)
    pairs = zip(column("TI", "IETEST"), real["TI"].IETEST, strict=True)
    assert sum(words(own) == words(theirs) for own, theirs in pairs) >= 8
    assert column("TS", "TSVAL", TSPARMCD="AGEMIN") == ["P50Y"]
    for code in ("TBLIND", "DOSE", "DOSU", "TINDTP", "TPHASE", "PLANSUB", "SEXPOP", "TTYPE"):
        theirs = real["TS"].TSVAL[code == real["TS"].TSPARMCD]
        assert {each.upper() for each in column("TS", "TSVAL", TSPARMCD=code)} == set(
            theirs.str.upper()
        )
    texts = [words(f"{row['TSVAL']} {row['TSVAL1']}") for row in ours["TS"]]
    alike = real["TS"].TSPARMCD[[words(each) in texts for each in real["TS"].TSVAL]]
    assert "TITLE" in set(alike)
    assert alike.isin(["OBJPRIM", "OBJSEC"]).sum() >= 3
