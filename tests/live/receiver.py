"""A webhook's other end, on 127.0.0.1."""

import json
import os
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from queue import Queue
from threading import Thread
from unittest.mock import patch


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.posts.put((self.headers["Idempotency-Key"], body))
        if answer := self.server.answers.pop(0) if self.server.answers else 204:
            self.send_response(answer)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiving():
    """It gives each of its `answers` once, and hangs up for None."""
    with patch.dict(os.environ, no_proxy="127.0.0.1"), HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.posts, server.answers = Queue(), []
        server.url = f"http://127.0.0.1:{server.server_port}/hook/the-secret"
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()
