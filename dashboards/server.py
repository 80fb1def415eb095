"""Serves the dashboards through waitress."""

import logging
from collections.abc import Callable
from typing import Any

from waitress.server import BaseWSGIServer, create_server
from waitress.wasyncore import close_all

from railtwin.dashboards.access import LARGEST_UPLOAD, LOCAL, Access
from railtwin.dashboards.app import create_app
from railtwin.domain.errors import RailtwinError
from railtwin.infra.journal import Journal

_THREADS = 8


def listen(journal: Journal, port: int, access: Access = LOCAL) -> BaseWSGIServer:
    """Binds the port, or any free one for 0. Nothing is answered until the server is run."""
    # A browser fetches a page's modules all at once, which is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = create_app(journal, access)
    sockets: dict[int, Any] = {}
    try:
        server = create_server(
            app.server,
            map=sockets,
            host=access.host,
            port=port,
            threads=_THREADS,
            ident="railtwin",
            max_request_body_size=LARGEST_UPLOAD,
            # The guard reads them, to notice a proxy.
            clear_untrusted_proxy_headers=False,
        )
    except OSError as error:
        close_all(sockets)
        raise RailtwinError(
            f"cannot listen on port {port} of {access.host}: {error.strerror}. Choose another with --port"
        ) from None
    assert isinstance(server, BaseWSGIServer)
    return server


def address(server: BaseWSGIServer) -> str:
    host, port = server.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(journal: Journal, port: int, ready: Callable[[str], None], access: Access = LOCAL) -> None:
    """Runs until interrupted. `ready` is told the address once the port is open."""
    server = listen(journal, port, access)
    ready(address(server))
    server.run()
