"""A webhook and a heartbeat monitor on loopback."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Listener:
    url: str = ""
    texts: list[str] = field(default_factory=list)  # the posts that it took
    pings: int = 0
    status: int = 200


@contextmanager
def listening() -> Iterator[Listener]:
    listener = Listener()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            text, status = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"], listener.status
            listener.texts += [text] if status == 200 else []
            self.send_response(status)
            self.send_header("Location", "/moved")
            self.end_headers()

        def do_GET(self) -> None:
            listener.pings += self.path != "/moved"
            self.send_response(200)
            self.end_headers()

        def log_message(self, format: str, *arguments: object) -> None:
            """Requests are not printed."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        listener.url = f"http://127.0.0.1:{server.server_port}/hooks/s3cret"
        try:
            yield listener
        finally:
            server.shutdown()
