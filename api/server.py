"""Checks the settings, opens the repository and runs the application under uvicorn."""

import re
import signal
import socket
import sys
from pathlib import Path

import uvicorn

from usdm_graph import InputError, Repository, RepositoryError

from .app import create_app
from .logs import ERRORS, logging_to
from .settings import Settings, is_loopback


def serve(location: str, base: str | None, port: int, settings: Settings) -> None:
    """Serve a repository until the process is told to stop. Port 0 takes any free one."""
    _check_tokens(settings)
    _check_origins(settings)
    if "://" not in location:
        # Errors name the absolute path, so that is the text to hide from clients.
        location = str(Path(location).resolve())
    with _listen(settings.host, port) as listener:
        url = _url(settings.host, listener.getsockname()[1])
        repository = Repository(
            location,
            base=base,
            create=not settings.read_only,
            note=f"Use that server: give --repo {url}. Its SPARQL endpoint is {url}sparql",
            read_only=settings.read_only,
            config=settings.config,
        )
        with repository, logging_to(settings.access_log, settings.error_log):
            _update_indexes(repository)
            config = uvicorn.Config(
                create_app(repository, settings, location),
                log_config=None,
                log_level="warning",
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=3,
                # Clients drop idle connections sooner, so none is closed just as it is reused.
                timeout_keep_alive=75,
                # A long SPARQL query may come in the URL.
                h11_max_incomplete_event_size=1_000_000,
            )
            print(f"Serving on {url} (API documentation at {url}docs)", file=sys.stderr, flush=True)
            # After stopping, uvicorn raises SIGTERM again. Exiting normally closes the repository.
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
            uvicorn.Server(config).run([listener])


def _update_indexes(repository: Repository) -> None:
    """Run any pending migration or rebuild now, so that the first request does not wait for it."""
    try:
        repository.snapshot().close()
    except RepositoryError as error:
        ERRORS.error("Queries cannot be answered, but studies can be listed and saved: %s", error)


def _check_origins(settings: Settings) -> None:
    for origin in settings.origins:
        if not re.fullmatch(r"\*|https?://[^/?#@\s*]+", origin):
            raise InputError(
                f"--cors takes * or a site such as https://example.org, not {origin!r}"
            )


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
    # Without TCP_NODELAY, which connections inherit, each small response is delayed by 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
