"""The wheel holds all that the checkout does, and works without it."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK, ROOT

FOLDERS = {
    "usdm_graph": "usdm_graph",
    "api": "usdm_graph/api",
    "examples": "usdm_graph/examples",
    "ontology": "usdm_graph/ontology",
    "shapes": "usdm_graph/shapes",
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
    subprocess.run(build, check=True, capture_output=True)
    return source, next((source / "dist").glob("*.whl"))


def test_the_wheel_has_every_file_in_one_package(wheel):
    source, path = wheel
    due = {
        f"{target}/{file.relative_to(source / folder).as_posix()}"
        for folder, target in FOLDERS.items()
        for file in (source / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    assert {name for name in zipfile.ZipFile(path).namelist() if ".dist-info/" not in name} == due


def test_the_wheel_does_the_main_job(wheel, tmp_path):
    zipfile.ZipFile(wheel[1]).extractall(tmp_path / "site")
    paths = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])

    def run(*arguments):
        # -S keeps the editable install of the checkout out of sight.
        program = [sys.executable, "-S", "-c", "from usdm_graph.cli.main import main; main()"]
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": paths}, "text": True}
        return subprocess.check_output([*program, *arguments], **options)

    assert "0 errors" in run("import", EXAMPLE_WORKBOOK)
    assert "Screening" in run("query", ROOT / "examples" / "visits.rq")
    run("convert", EXAMPLE_WORKBOOK, "study.json")
    assert json.loads((tmp_path / "study.json").read_bytes()) == json.loads(
        EXAMPLE_JSON.read_bytes()
    )


@pytest.mark.parametrize("arguments", [["--help"], ["convert", EXAMPLE_WORKBOOK, "study.json"]])
def test_a_command_leaves_heavy_libraries_alone(arguments, tmp_path):
    program = [
        sys.executable,
        "-X",
        "importtime",
        "-c",
        "from usdm_graph.cli.main import main; main()",
    ]
    run = subprocess.run(
        [*program, *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"rdflib", "pyshacl", "pydantic", "rich", "httpx", "fastapi", "pandas"}
