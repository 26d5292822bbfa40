import json

import pytest

from support.needs import EXAMPLE_JSON
from usdm_graph import InputError, Study
from usdm_graph.formats import any_format as inputs


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_in_any_unicode_encoding(encoding, tmp_path):
    text = EXAMPLE_JSON.read_text(encoding="utf-8")
    (tmp_path / "study.JSON").write_text(text, encoding=encoding)
    assert Study.load(tmp_path / "study.JSON").to_dict() == json.loads(text)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", b"", "is empty"),
        ("a.json", b'{"study":\n {"name": ', "line 2, column 11"),
        ("a.json", b"[1, 2]", "not a USDM document"),
        ("a.json", b'{"study": 5}', "not a USDM document"),
        ("a.json", b'{"study": {"name": NaN}}', "NaN is not a JSON value"),
        ("a.json", b'{"study": {"name": 1e999}}', "1e999"),
        ("a.json", b'{"study":\n{"name": "caf\xe9"}}', "line 2 is not Unicode"),
        ("a.json", b"[" * 200 + b"1" + b"]" * 200, "nested deeper"),
        ("a.jsonld", b"[" * 200_000, "nested deeper"),
        ("a.jsonld", b'{"@context": "context.jsonld", "id": "s"}', "not valid JSON-LD"),
        ("a.ttl", b"<urn:a> <urn:b>", "not valid Turtle"),
        ("a.ttl", b"<urn:a> <urn:b> <urn:c> .", "holds no usdm:Study"),
        ("a.rdf", b'<!DOCTYPE r [<!ENTITY e "x">]><r/>', "entities are not read"),
        ("a.pptx", b"x", "cannot tell the format"),
        ("a.docx", b"x", "usdm-graph draft"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_in_one_line(name, content, cause, cli, tmp_path):
    (tmp_path / name).write_bytes(content)
    result = cli("convert", tmp_path / name, tmp_path / "out.json")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert name in line
    assert cause in line
    assert not (tmp_path / "out.json").exists()


def test_a_file_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(inputs, "MAX_JSON_BYTES", 100)
    with pytest.raises(InputError, match="over the limit of 100"):
        Study.load(EXAMPLE_JSON)


def test_a_key_that_stands_twice_is_reported(cli, tmp_path):
    (tmp_path / "a.json").write_text('{"study": {"name": "A", "name": "B"}, "usdmVersion": "4.0"}')
    result = cli("convert", tmp_path / "a.json", tmp_path / "b.json")
    assert result.exit_code == 1
    assert "'name' stands twice" in result.stderr


@pytest.mark.parametrize(
    ("target", "cause"), [("out.pdf", "formats are"), ("no/out.json", "written")]
)
def test_a_bad_target_is_refused(target, cause, cli, tmp_path):
    result = cli("convert", EXAMPLE_JSON, tmp_path / target)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_text_too_long_for_the_store_is_refused_with_its_place():
    text = "x" * 17_000_000
    study = Study.from_dict({"study": {"name": "S", "versions": [{"id": "V", "rationale": text}]}})
    with pytest.raises(InputError, match=r"/study/versions/0: a value of .* over the limit"):
        study.to_dict()
    with pytest.raises(InputError, match=r"a\.nt: holds a value over the limit"):
        Study.from_bytes(f'<urn:a> <urn:b> "{text}" .'.encode(), "a.nt")


def test_convert_keeps_and_names_what_does_not_fit_usdm(cli, tmp_path):
    study = {"id": None, "name": 7, "remarks": "checked", "instanceType": "Study"}
    (tmp_path / "in.json").write_text(json.dumps({"study": study, "usdmVersion": "4.0.0"}))
    result = cli("convert", tmp_path / "in.json", tmp_path / "out.json")
    assert result.exit_code == 0
    assert "kept so: /study/name and 1 more" in result.stderr
    assert json.loads((tmp_path / "out.json").read_bytes())["study"] == study
