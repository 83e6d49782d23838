"""A web server on loopback that stands in for every service, and can misbehave on cue."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    service: str
    path: str
    query: dict
    headers: dict
    target: str


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    # truncated: half of the promised body. hang: silence. drop: hang up. endless: a body that never stops.
    fault: str | None = None


class Server:
    def __init__(self):
        self.requests = []
        self.handlers = {}
        self._cued = []
        self._lock = threading.Lock()
        self._closing = threading.Event()
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                with suppress(ConnectionError):
                    outer._serve(self)

            def log_message(self, *args):
                pass

        class Listener(ThreadingHTTPServer):
            request_queue_size = 64

        self._http = Listener(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()

    def cue(self, fragment, *replies):
        """The next requests whose target holds the fragment get these replies, once each."""
        self._cued += [(fragment, reply) for reply in replies]

    @property
    def unplayed(self):
        return [fragment for fragment, _ in self._cued]

    def asked(self, fragment=""):
        return [request for request in self.requests if fragment in request.target]

    def close(self):
        self._closing.set()
        self._http.shutdown()
        self._http.server_close()

    def _serve(self, http):
        parts = urlsplit(http.path)
        service, _, path = parts.path[1:].partition("/")
        request = Request(service, path, dict(parse_qsl(parts.query)), dict(http.headers), http.path)
        with self._lock:
            self.requests.append(request)
            at = next((at for at, (fragment, _) in enumerate(self._cued) if fragment in http.path), None)
            cued = None if at is None else self._cued.pop(at)[1]
            reply = cued or self.handlers.get(service, lambda _: Reply(status=404))(request)
        reply = Reply(reply) if isinstance(reply, bytes) else reply
        if reply.fault == "hang":
            self._closing.wait()
        if reply.fault in ("hang", "drop"):
            return
        http.send_response(reply.status)
        length = {} if reply.fault == "endless" else {"Content-Length": str(len(reply.body))}
        for name, value in (reply.headers | length).items():
            http.send_header(name, value)
        http.end_headers()
        http.wfile.write(reply.body[: len(reply.body) // 2] if reply.fault == "truncated" else reply.body)
        while reply.fault == "endless" and not self._closing.wait(0.01):
            http.wfile.write(b" ")
