"""What a test needs from outside the checkout."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
EXAMPLE_WORKBOOK = ROOT / "examples" / "example-study.xlsx"
EXAMPLE_JSON = ROOT / "examples" / "example-study.json"


def require(condition, reason):
    """Skip where something is absent. CI installs everything, so there it is a failure."""
    if not condition:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def shared_files(*patterns):
    """Parameters for the reference files that match. Use with the `shared` fixture."""
    paths = sorted(path for pattern in patterns for path in SHARED.glob(pattern))
    return [pytest.param(p, id=f"{p.parent.name}/{p.name}") for p in paths or [SHARED / "absent"]]
