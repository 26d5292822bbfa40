"""usdm-graph.toml, --ignore and --fail-on."""

import json

import pytest

from support.edits import design_of, example
from usdm_graph import Config, InputError, NotFoundError, Repository, Study

RULE = "DDF00084"
ACCEPT = f'[[accept]]\nrule = "{RULE}"\nreason = "Co-primary objectives"\n'


@pytest.fixture
def two_primaries(tmp_path, monkeypatch):
    document = example()
    first, second, *_ = design_of(document)["objectives"]
    second["level"] |= {key: first["level"][key] for key in ("code", "decode")}
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "study.json").write_text(json.dumps(document), encoding="utf-8")
    return path


def configure(folder, text, encoding="utf-8"):
    (path := folder / "usdm-graph.toml").write_text(text, encoding=encoding)
    return path


def test_an_accepted_finding_shows_with_its_reason_and_fails_nothing(cli, two_primaries, tmp_path):
    assert cli("validate", two_primaries).exit_code == 1
    configure(tmp_path, ACCEPT)
    result = cli("validate", two_primaries, "--format", "json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["conforms"], report["rules"][RULE]) == (0, True, "failed")
    assert [each.get("accepted") for each in report["findings"] if each["rule"] == RULE] == [
        "Co-primary objectives"
    ]


@pytest.mark.parametrize("format", ["html", "csv", "turtle", "sarif", "junit", "text"])
def test_each_full_report_gives_the_reason(two_primaries, tmp_path, format):
    report = Study.load(two_primaries).validate(rules=RULE, config=configure(tmp_path, ACCEPT))
    assert b"Co-primary objectives" in report.serialize(format, full=True)


@pytest.mark.parametrize(
    ("scope", "is_accepted"),
    [
        ('study = "EXP-HTN-201"', True),
        ('study = "another"', False),
        ('object = "no such name"', False),
    ],
)
def test_an_acceptance_holds_only_where_it_says(two_primaries, tmp_path, scope, is_accepted):
    config = configure(tmp_path, ACCEPT + scope)
    assert Study.load(two_primaries).validate(rules=RULE, config=config).conforms == is_accepted


def test_what_is_ignored_does_not_pass(cli, two_primaries):
    result = cli("validate", two_primaries, "--ignore", "ddf0008*,UG*", "--format", "json")
    report = json.loads(result.stdout)
    ignored = {name for name, status in report["rules"].items() if status == "ignored"}
    assert (result.exit_code, {name[:7] for name in ignored if name[0] == "D"}) == (0, {"DDF0008"})
    passed = sum(s == "passed" for s in report["rules"].values())
    assert f"{passed} of 211 rules passed, {211 - passed} ignored" in report["summary"]


def test_severity_and_fail_on(cli, two_primaries, tmp_path):
    configure(tmp_path, f'[severity]\n"DDF*" = "info"\n{RULE} = "warning"', "utf-16")
    levels = ("error", "warning", "never")
    runs = [cli("validate", two_primaries, "--rule", RULE, "--fail-on", each) for each in levels]
    assert [run.exit_code for run in runs] == [0, 1, 0]


def test_the_nearest_file_above_counts_and_names_files_from_its_folder(tmp_path):
    configure(tmp_path, 'shapes = ["ours.ttl"]')
    (inner := tmp_path / "a" / "b").mkdir(parents=True)
    assert Config.find(inner).shapes == (tmp_path / "ours.ttl",)


def test_an_import_honours_it(two_primaries, tmp_path):
    with Repository(None, config=configure(tmp_path, ACCEPT)) as repository:
        assert repository.add(two_primaries, strict=True).status == "created"


def test_a_mistyped_rule_is_refused(two_primaries, tmp_path):
    with pytest.raises(NotFoundError, match=r"no rule 'DDF084'.*usdm-graph\.toml"):
        Study.load(two_primaries).validate(config=configure(tmp_path, 'ignore = ["DDF084"]'))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ignore = [", "is not TOML"),
        ("ignores = []", "'ignores' is no setting"),
        ("ignore = [1]", "must be a list of texts"),
        ('[[accept]]\nrule = "X"', r"\[\[accept\]\] number 1: 'reason' must be given"),
        ('[severity]\nX = "fatal"', "it can be error, warning, info"),
        ("severity = 3", "must be a table"),
    ],
)
def test_a_faulty_file_is_refused_with_place_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"usdm-graph\.toml.*{cause}"):
        Config.load(configure(tmp_path, text))
