import json

import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from support.pages import BROWSER
from support.registry import DOWNLOAD
from support.server import serving, upload


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A client that asks as a browser does. The example study's path is `server.study`.

    The fictional registry records stand beside it.
    """
    with serving(tmp_path_factory.mktemp("server")) as client:
        client.study = upload(client, EXAMPLE_WORKBOOK).headers["location"]
        assert client.post(
            "/import", files={"file": (DOWNLOAD.name, DOWNLOAD.read_bytes())}
        ).is_success
        client.headers.update(BROWSER)
        yield client


@pytest.fixture
def document(request):
    """The example under the name of the test."""
    document = json.loads(EXAMPLE_JSON.read_bytes())
    document["study"] |= {"id": None, "name": request.node.name}
    return document
