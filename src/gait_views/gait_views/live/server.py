"""Serves the page of `gaitloop watch` to its user, on this machine. It takes nothing in."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from gait_core.errors import UserError
from gait_views.live.local_user import user_of

_HOST = "127.0.0.1"
_POLICY = "default-src 'none'; connect-src 'self'; script-src 'self'; style-src 'unsafe-inline'"
_ROOT = 0  # who can read everything anyway
_HERE = Path(__file__).parent


@contextmanager
def serving(state: Callable[[], bytes], port: int) -> Iterator[str]:
    """Gives the page's address. Port 0 is any that is free."""
    routes: dict[str, tuple[str, Callable[[], bytes]]] = {
        "/": ("text/html; charset=utf-8", (_HERE / "watch.html").read_bytes),
        "/watch.js": ("text/javascript; charset=utf-8", (_HERE / "watch.js").read_bytes),
        "/state": ("application/json", state),
    }

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def setup(self) -> None:
            super().setup()
            self._user = user_of(self.client_address, self.connection.getsockname())

        def do_GET(self) -> None:
            # Another name is a web page that has pointed its own at this machine.
            if self.headers.get("Host", "").partition(":")[0] not in (_HOST, "localhost"):
                self.send_error(HTTPStatus.FORBIDDEN, "open this page as localhost")
            elif self._user not in (os.geteuid(), _ROOT):
                self.send_error(HTTPStatus.FORBIDDEN, "open this page as the user who ran watch")
            elif self.path not in routes:
                self.send_error(HTTPStatus.NOT_FOUND)
            else:
                kind, read = routes[self.path]
                body = read()
                self.send_response(HTTPStatus.OK)
                self.send_header("Content-Type", kind)
                self.send_header("Content-Length", str(len(body)))
                self.send_header("Content-Security-Policy", _POLICY)
                self.send_header("Cache-Control", "no-store")
                self.end_headers()
                self.wfile.write(body)

        def handle(self) -> None:
            with suppress(ConnectionError):  # the page was closed
                super().handle()

        def log_message(self, *_: object, **__: object) -> None:
            """The page asks many times a second."""

    try:
        server = ThreadingHTTPServer((_HOST, port), Handler)
    except OSError as error:
        raise UserError(
            f"cannot use port {port} ({error.strerror}): choose another --port"
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{_HOST}:{server.server_port}/"
        finally:
            server.shutdown()
