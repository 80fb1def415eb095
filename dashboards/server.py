"""Serves the dashboards through waitress."""

import logging
from collections.abc import Callable

from waitress.server import BaseWSGIServer, create_server

from railtwin.dashboards.app import create_app
from railtwin.domain.errors import RailtwinError
from railtwin.infra.journal import Journal

LOOPBACK = "127.0.0.1"
_THREADS = 8


def listen(journal: Journal, port: int) -> BaseWSGIServer:
    """Binds the port, or any free one for 0. Nothing is answered until the server is run."""
    # A browser fetches a page's modules all at once, which is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = create_app(journal)
    try:
        server = create_server(app.server, host=LOOPBACK, port=port, threads=_THREADS, ident="railtwin")
    except OSError as error:
        raise RailtwinError(
            f"cannot listen on port {port}: {error.strerror}. Choose another with --port"
        ) from None
    assert isinstance(server, BaseWSGIServer)
    return server


def address(server: BaseWSGIServer) -> str:
    host, port = server.getsockname()
    return f"http://{host}:{port}"


def serve(journal: Journal, port: int, ready: Callable[[str], None]) -> None:
    """Runs until interrupted. `ready` is told the address once the port is open."""
    server = listen(journal, port)
    ready(address(server))
    server.run()
