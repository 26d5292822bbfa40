"""Install usdm-graph into .venv at the locked versions, and try or test it. Needs no shell.

python scripts/run.py setup [dev]     install; `dev` adds the tools
python scripts/run.py demo            install, import the examples, and ask them a question
python scripts/run.py test [ARGS]     install the tools, and run pytest with ARGS
python scripts/run.py lowest          try the lowest declared versions, in build/lowest
"""

# An older Python must get as far as our own message.
from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if sys.platform == "win32" else "bin")
LEAST_PYTHON = (3, 11)
DEMO = (
    "import examples/example-study.xlsx examples/fictional-registry-download.json",
    "query --name studies-by-condition --param condition=neoplasms",
)


def run(program: str | Path, *arguments: str | Path) -> None:
    """Run a program from the project's folder. If it fails, end with its status."""
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", "")])
    command = [str(each) for each in (program, *arguments)]
    if status := subprocess.call(command, cwd=ROOT, env={**os.environ, "PATH": path}):
        sys.exit(status)


def setup(*extras: str) -> None:
    wanted = ",".join(["documents", "pandas", "parquet", "sdtm", *extras])
    declared = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")
    )
    digest, stamp = hashlib.sha256(declared).digest(), VENV / "-".join(["installed", *extras])
    if stamp.exists() and stamp.read_bytes() == digest:
        return
    print("Installing usdm-graph into .venv ...", file=sys.stderr, flush=True)
    if not any(PROGRAMS.glob("python*")):
        if sys.version_info < LEAST_PYTHON:
            print("usdm-graph needs Python 3.11 or later; run this with one.", file=sys.stderr)
            sys.exit(2)
        run(sys.executable, "-m", "venv", VENV)
    install = ["-m", "pip", "install", "--quiet", "--constraint", "requirements.lock"]
    run(PROGRAMS / "python", *install, "--editable", f".[{wanted}]")
    run(PROGRAMS / "python", "-m", "compileall", "-q", "usdm_graph", "api")
    stamp.write_bytes(digest)


def demo() -> None:
    setup()
    for command in DEMO:
        print(f"\n$ usdm-graph {command}", flush=True)
        run(PROGRAMS / "usdm-graph", *command.split(), "--repo", "usdm-repo")


def lowest() -> None:
    import tomllib

    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    pins = [
        each.partition(",")[0].replace(">=", "==") for each in declared["project"]["dependencies"]
    ]
    python = ROOT / "build" / "lowest" / PROGRAMS.name / "python"
    run(sys.executable, "-m", "venv", python.parent.parent)
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", *pins, "--editable", ".")
    run(python, "scripts/short_pass.py")


def test(*arguments: str) -> None:
    setup("dev")
    run(PROGRAMS / "pytest", "--numprocesses", "auto", "--dist", "loadscope", *arguments)


def main(task: str = "", *arguments: str) -> None:
    if task == "setup":
        setup(*arguments)
    elif task == "test":
        test(*arguments)
    elif task == "demo" and not arguments:
        demo()
    elif task == "lowest" and not arguments:
        lowest()
    else:
        print(__doc__, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main(*sys.argv[1:])
