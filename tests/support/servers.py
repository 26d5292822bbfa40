"""SPARQL servers that a test starts on loopback. Each context manager gives the server's URL."""

import configparser
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import httpx

from support.needs import require

VIRTUOSO_ROW_LIMIT = 2000
LOGIN = {"USDM_GRAPH_STORE_USER": "writer", "USDM_GRAPH_STORE_PASSWORD": "made for this test"}

_VIRTUOSO_INI = """
[Database]
DatabaseFile = main.db
ErrorLogFile = main.log
LockFile = main.lck
TransactionFile = main.trx
xa_persistent_file = main.pxa
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
NumberOfBuffers = 20000
MaxDirtyBuffers = 15000
[HTTPServer]
ServerPort = 127.0.0.1:{port}
ServerThreads = 16
MaxKeepAlives = 16
[SPARQL]
ResultSetMaxRows = {row_limit}
"""


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def _program(name):
    found = shutil.which(
        name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    )
    require(found, f"needs {name}")
    return found


@contextmanager
def _running(command, folder, url):
    log = folder / "server.out"
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 120
        while not _answers(url):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield url
    finally:
        server.kill()
        server.wait()


def _answers(url):
    try:
        return httpx.head(url).is_success
    except httpx.TransportError:
        return False


@contextmanager
def oxigraph(folder, *options):
    """`oxigraph serve` on disk, in the existing `folder`."""
    address = f"127.0.0.1:{free_port()}"
    command = [_program("oxigraph"), "serve", "--location", "data", "--bind", address, *options]
    with _running(command, folder, f"http://{address}") as url:
        yield url


@contextmanager
def virtuoso(folder, more_settings=""):
    """Virtuoso in the existing `folder`. Meanwhile the environment holds a login that may write."""
    port, sql_port = free_port(), free_port()
    settings = configparser.ConfigParser()
    settings.optionxform = str
    usual = _VIRTUOSO_INI.format(port=port, sql_port=sql_port, row_limit=VIRTUOSO_ROW_LIMIT)
    for text in (usual, more_settings):
        settings.read_string(text)
    with (folder / "virtuoso.ini").open("w") as stream:
        settings.write(stream)
    command = [_program("virtuoso-t"), "+foreground", "+configfile", "virtuoso.ini"]
    with _running(command, folder, f"http://127.0.0.1:{port}/sparql") as url:
        user, password = LOGIN.values()
        sql = f"DB.DBA.USER_CREATE('{user}', '{password}'); GRANT SPARQL_UPDATE TO \"{user}\";"
        # A new database's administrator is dba, with the password dba.
        client = [_program("isql-vt"), f"127.0.0.1:{sql_port}", "dba", "dba", f"exec={sql}"]
        # The SQL port opens a moment after the HTTP port.
        for _ in range(100):
            if b"Done." in subprocess.run(client, capture_output=True).stdout:
                break
            time.sleep(0.1)
        with mock.patch.dict(os.environ, LOGIN):
            yield url
