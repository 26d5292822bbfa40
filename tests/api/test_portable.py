"""Windows and macOS, simulated: what they lack or refuse is taken away from our processes."""

import os
import subprocess
from pathlib import Path

import pytest

from support.needs import EXAMPLE_JSON
from support.server import COMMAND, serving
from usdm_graph import OutputError, Repository, Study
from usdm_graph.common import outputs, portable

SYSTEMS = {
    "windows": """
import os, sys
del os.nice, os.fork
sys.modules.update(resource=None, fcntl=None)
""",
    "macos": """
import resource
def refuse(*_): raise ValueError("current limit exceeds maximum limit")
resource.setrlimit = refuse
""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("portable")
    with Repository(made / "repo") as repository:
        repository.add(Study.load(EXAMPLE_JSON), validate=False)
        assert repository.query("ASK { ?a ?b ?c }", memory_mb=None)
    return made


def files_in(folder):
    return {each: each.stat().st_mtime_ns for each in (folder, *folder.rglob("*"))}


@pytest.mark.parametrize(
    ("system", "limit", "query", "words"),
    [
        (
            "macos",
            "--query-memory-mb=200",
            "SELECT * { ?a ?b ?c . ?d ?e ?f } ORDER BY ?c",
            "memory limit of 200 MB",
        ),
        (
            "windows",
            "--query-seconds=2",
            "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f }",
            "time limit of 2 s",
        ),
    ],
)
def test_a_read_only_server_answers_within_its_limits_and_writes_nothing(
    folder, tmp_path, system, limit, query, words
):
    (tmp_path / "sitecustomize.py").write_text(SYSTEMS[system])
    before = files_in(folder / "repo")
    with serving(folder, "--read-only", limit, PYTHONPATH=str(tmp_path)) as server:
        assert words in server.post("/sparql", data={"query": query}).json()["detail"]
        assert server.get("/health").json()["status"] == "ok"
        assert server.get("/search", params={"q": "75 years"}).json()[0]["study"] == "EXEMPLAR-1"
        assert files_in(folder / "repo") == before
    assert files_in(folder / "repo") == before


def test_memory_is_measured_without_proc(monkeypatch):
    with_proc = portable.resident_mb(os.getpid())
    monkeypatch.setattr(portable, "Path", lambda path: Path("/no-such-folder", path.lstrip("/")))
    assert portable.resident_mb(os.getpid()) == pytest.approx(with_proc, rel=0.2)
    assert with_proc > 10


def test_any_name_is_printed_in_a_western_code_page(tmp_path):
    for name in ("TNF-α", "試験"):
        text = EXAMPLE_JSON.read_text(encoding="utf-8").replace("EXEMPLAR-1", name)
        (tmp_path / f"{name}.json").write_text(text, encoding="utf-8")
    run = subprocess.run(
        [
            COMMAND,
            "import",
            *tmp_path.glob("*.json"),
            "--new",
            "--no-validate",
            "--repo",
            tmp_path / "repo",
        ],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert run.returncode == 0, run.stderr
    assert "TNF-α" in run.stdout.decode()
    assert "試験" in run.stdout.decode()


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("TNF-α 2", "TNF-α 2.json"),
        ('A/B: "why?" <1|2>*', "A_B_ _why__ _1_2__.json"),
        ("CON", "CON_.json"),
        ("nul.old", "nul_.old.json"),
        ("..", "study.json"),
        ("half \ud800", "half _.json"),
        ("x" * 400, "x" * 200 + ".json"),
    ],
)
def test_a_file_name_is_one_that_windows_allows(stem, name):
    assert portable.safe_file_name(stem, "json") == name


@pytest.mark.parametrize("refusals", [2, 99], ids=["for a moment", "for good"])
def test_a_file_that_another_program_has_open(tmp_path, monkeypatch, refusals):
    (path := tmp_path / "study.xlsx").write_bytes(b"old")
    left, replace = iter(range(refusals)), Path.replace

    def as_windows_does(draft, final):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(draft, final)

    monkeypatch.setattr(Path, "replace", as_windows_does)
    monkeypatch.setattr(outputs.time, "sleep", lambda seconds: None)
    if refusals == 2:
        outputs.write_file(path, b"new")
    else:
        with pytest.raises(OutputError, match=r"study\.xlsx: cannot be written: .* close it there"):
            outputs.write_file(path, b"new")
    assert path.read_bytes() == (b"new" if refusals == 2 else b"old")
    assert list(tmp_path.iterdir()) == [path]
