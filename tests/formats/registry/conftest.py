import pytest


@pytest.fixture(autouse=True)
def never_the_real_registry(monkeypatch):
    """A test that forgets its stand-in gets an error, and no connection."""
    monkeypatch.setenv("USDM_GRAPH_REGISTRY_URL", "unset")
