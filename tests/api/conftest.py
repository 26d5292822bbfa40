import json

import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from support.server import serving, upload


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A server that holds the example study, whose path is `server.study`."""
    with serving(tmp_path_factory.mktemp("server")) as client:
        client.study = upload(client, EXAMPLE_WORKBOOK).headers["location"]
        client.iri = f"http://localhost:8000{client.study}"
        yield client


@pytest.fixture
def document(request):
    """The example under the name of the test, so that it matches no other study."""
    document = json.loads(EXAMPLE_JSON.read_bytes())
    document["study"] |= {"id": None, "name": request.node.name}
    return document
