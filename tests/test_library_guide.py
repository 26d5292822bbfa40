"""The guide's examples, which tests/test_docs.py runs, also pass mypy as a user's program."""

import os
import re
import subprocess
import sys

import usdm_graph
from support.needs import ROOT

GUIDE = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")

# Strict mypy reports an ignore that is not needed, so these fail if a type has decayed to Any.
MISTAKES = """
wrapper.study.versions[0].studyDesigns[0].arms[0].colour  # type: ignore[attr-defined]
builder.create(models.StudyArm).colour  # type: ignore[attr-defined]
palm.expand().timepoints[0].colour  # type: ignore[attr-defined]
stored.validate().findings[0].colour  # type: ignore[attr-defined]
"""


def test_the_examples_pass_strict_mypy(tmp_path):
    examples = re.findall(r"^```python\n(.*?)^```", GUIDE, re.M | re.S)
    (tmp_path / "program.py").write_text("\n".join([*examples, MISTAKES]), encoding="utf-8")
    # As with an installed package, mypy reads our types but reports only on the program.
    options = ["--strict", "--follow-imports=silent", f"--cache-dir={ROOT / '.mypy_cache/guide'}"]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "program.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_guide_names_every_public_name():
    public = set(usdm_graph.__all__) - {"__version__"}
    assert sorted(name for name in public if not re.search(rf"\b{name}\b", GUIDE)) == []
