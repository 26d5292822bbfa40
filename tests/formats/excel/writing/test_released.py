"""What each release exported reads exactly, for good."""

import json
import lzma
from pathlib import Path

import pytest

from support.exports import differences
from usdm_graph import Study

EXPORTS = sorted(
    path for path in Path(__file__).parent.glob("release-*/*") if path.suffix in (".xlsx", ".zip")
)


def exported_study(path):
    return json.loads(lzma.decompress(path.with_suffix(".json.xz").read_bytes()))


@pytest.mark.parametrize("path", EXPORTS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_an_export_reads_exactly(path):
    study = Study.load(path)
    assert differences(exported_study(path), study.to_dict()) == {}
    assert study.diagnostics == ()
