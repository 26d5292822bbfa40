"""Use each library once, through the installed usdm-graph. `run.py lowest` runs this."""

import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

import httpx
import openpyxl

from usdm_graph import Repository, Study

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
WORKBOOK = EXAMPLES / "example-study.xlsx"
COMMAND = Path(sys.executable).with_name("usdm-graph")
ARMS = (
    "SELECT ?n { GRAPH ?g { { SELECT (COUNT(*) AS ?n) { [] a usdm:StudyArm } } } FILTER (?n = 3) }"
)


def files() -> None:
    study = Study.load(WORKBOOK)
    for format in ("json", "jsonld", "xlsx"):
        again = Study.from_bytes(study.serialize(format), f"study.{format}")
        assert study.diff(again) == [], format
    assert study.validate().conforms
    assert study.validate(engine="pyshacl", rules=["DDF00006"]).conforms
    assert study.to_model().study.name == study.name

    book = openpyxl.load_workbook(WORKBOOK)
    [row] = [row for row in book["study"] if row[0].value == "studyRationale"]
    row[1].value = "One|Two"
    book.save(saved := io.BytesIO())
    with ZipFile(saved) as old, ZipFile(as_on_windows := io.BytesIO(), "w") as new:
        for name in old.namelist():  # Excel writes a cell's line end so, and XML reads it as \n
            new.writestr(name, old.read(name).replace(b"One|Two", b"One\r\nTwo"))
    read = Study.from_bytes(as_on_windows.getvalue(), "a.xlsx")
    version = read.to_dict()["study"]["versions"][0]
    assert version["rationale"] == "One\nTwo", version["rationale"]


def server(folder: str) -> None:
    command = [str(COMMAND), "serve", "--repo", folder, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            assert process.stderr
            said = next(line for line in process.stderr if "Serving on" in line)
            url = re.findall(r"http://\S+/", said)[0]
            with Repository(url) as repository:
                download = EXAMPLES / "fictional-registry-download.json"
                outcomes = repository.import_files([download])
                assert {each.status for each in outcomes} == {"created"}, outcomes
                with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
                    sent = {"file": (WORKBOOK.name, WORKBOOK.read_bytes())}
                    client.post("studies", files=sent).raise_for_status()
                    for path in ("", "studies/EXEMPLAR-1", "openapi.json", "docs", "health"):
                        client.get(path, headers={"Accept": "text/html"}).raise_for_status()
                assert (3,) in list(repository.query(ARMS))
                assert repository.search("75 years")
                assert b"EXEMPLAR-1" in repository.saved_query("overview").serialize("table")
        finally:
            process.terminate()


if __name__ == "__main__":
    files()
    with tempfile.TemporaryDirectory() as scratch:
        server(scratch)
    print("The short pass found no fault.")
