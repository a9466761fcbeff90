"""Serving the report, and nothing else, beside the UI. Browsers follow no file:// link from a web page."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

URL_VARIABLE = "PAXLOAD_REPORT_URL"
"""How `paxload ui` tells its definitions where the report is."""
_PATH = "/report.html"


@contextmanager
def serving_report(file: Path, host: str, port: int) -> Iterator[str]:
    """Gives the report's address: on this port if it is free, or else on any."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            # A page elsewhere could point a name of its own at this machine.
            if self.headers.get("Host", "").partition(":")[0] not in (host, "localhost"):
                return self.send_error(HTTPStatus.FORBIDDEN)
            if urlsplit(self.path).path != _PATH:
                return self.send_error(HTTPStatus.NOT_FOUND)
            if file.is_symlink() or not file.is_file():
                return self.send_error(
                    HTTPStatus.NOT_FOUND, "There is no report yet. Build the project first"
                )
            page = file.read_bytes()
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(page)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            with suppress(ConnectionError):
                self.wfile.write(page)
            return None

        def log_message(self, format: str, *arguments: object) -> None:
            pass

    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except (OSError, OverflowError):
        server = ThreadingHTTPServer((host, 0), Handler)
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{host}:{server.server_port}{_PATH}"
        finally:
            server.shutdown()
