import pytest

from usdm_graph.terminology.catalog import Terminology


@pytest.fixture(scope="session")
def terminology():
    return Terminology()


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("USDM_GRAPH_DATA", str(tmp_path / "data"))
    return tmp_path / "data"
