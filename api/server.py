"""Running the application."""

import socket
import sys

import uvicorn

from usdm_graph import InputError, Repository

from .app import create_app
from .settings import Settings, is_loopback


def serve(location: str, base: str | None, port: int, settings: Settings) -> None:
    """Serve a repository until the process is told to stop. Port 0 takes any free one."""
    _check_tokens(settings)
    with _listen(settings.host, port) as listener:
        url = _url(settings.host, listener.getsockname()[1])
        note = (
            f"Use that server: the pages at {url}, the SPARQL endpoint {url}sparql, "
            f"or upload with curl -F file=@FILE {url}studies. Or stop it."
        )
        with Repository(location, base=base, create=not settings.read_only, note=note) as studies:
            config = uvicorn.Config(
                create_app(studies, settings),
                log_level="warning",
                server_header=False,
                timeout_graceful_shutdown=3,
                h11_max_incomplete_event_size=1_000_000,  # a query may come in the URL
            )
            print(f"Serving on {url} (API documentation at {url}docs)", file=sys.stderr, flush=True)
            uvicorn.Server(config).run([listener])


def _check_tokens(settings: Settings) -> None:
    is_guarded = settings.write_token or (settings.read_token and settings.read_only)
    if not (is_guarded or is_loopback(settings.host)):
        raise InputError(
            f"other machines can reach {settings.host!r}, so set USDM_GRAPH_TOKEN to a long secret"
        )
    for token in filter(None, (settings.write_token, settings.read_token)):
        if not (token.isascii() and token.isprintable()) or token != token.strip():
            raise InputError("a token must be printable ASCII with no space at its ends")
    if settings.write_token and settings.write_token == settings.read_token:
        raise InputError("USDM_GRAPH_READ_TOKEN must differ from USDM_GRAPH_TOKEN")


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = str(error.strerror or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    # Connections inherit this. Without it each small response waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
