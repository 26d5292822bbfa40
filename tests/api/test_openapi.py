import re
import subprocess
import sys
from pathlib import Path

from support.needs import ROOT
from support.server import serving

MANUAL = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_every_route_is_described_and_in_the_manual(server):
    for path, methods in server.get("/openapi.json").json()["paths"].items():
        assert f"{path}`" in MANUAL
        assert all(operation["description"] for operation in methods.values())


def test_the_documentation_page_needs_no_other_server(server):
    page = server.get("/docs").text
    files = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(files) == 3
    assert all(each.startswith("/") and server.get(each).is_success for each in files)
    assert '"validatorUrl": null' in page


def test_curl_as_the_manual_shows_it(tmp_path):
    blocks = re.findall(r"^```console\n(.*?)^```", MANUAL, re.M | re.S)
    script = "\n".join(block for block in blocks if "curl" in block)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    with serving(tmp_path) as server:
        script = script.replace("http://localhost:8000", server.url)
        bash = ["bash", "-euc", f'curl() {{ command curl --fail -sS "$@"; }}\n{script}']
        printed = subprocess.check_output(bash, cwd=tmp_path, text=True)
    assert '"status":"created"' in printed
    assert "Screening" in printed
    assert (tmp_path / "study.xlsx").read_bytes().startswith(b"PK")


def test_schemathesis_finds_no_server_error(server, tmp_path):
    # Every other value names the stored study, so that requests get past "not found".
    (tmp_path / "schemathesis.toml").write_text(
        f'[dictionaries.ids]\nvalues = ["{server.study.rpartition("/")[2]}"]\n[parameters]\n'
        + "".join(
            f'"{name}" = {{ dictionary = "ids", probability = 0.5 }}\n'
            for name in ("path.study", "path.studyId", "query.studyId")
        )
    )
    options = "--checks not_a_server_error --phases fuzzing --max-examples 15 --seed 1"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    run = subprocess.run(
        [
            *command,
            *options.split(),
            "--exclude-method",
            "DELETE",
            "--suppress-health-check",
            "all",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert re.search(r"[1-9]\d+ passed", run.stdout)
