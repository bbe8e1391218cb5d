"""Serves the page to this computer's browser, and to no other site in it.

A request names a route or a log that was read, and never a path.
"""

import http.server
import importlib.util
import json
import math
import threading
import urllib.parse
from collections.abc import Callable, Mapping
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxhar.review import traces, views
from jaxhar.review.desk import Desk
from jaxhar_datasets.errors import UserError

if TYPE_CHECKING:
    from jaxhar.runs import Run

HOST = "127.0.0.1"

_MOST_BYTES = 4 << 20
_BOKEH = ("bokeh.min.js", "bokeh-api.min.js")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

Route = Callable[[Mapping[str, Any]], Any]


def page_files() -> dict[str, Path]:
    """By their address."""
    bokeh = importlib.util.find_spec("bokeh")
    if not (bokeh and bokeh.origin):
        raise UserError(
            'The page needs Bokeh: pip install "jaxhar[review]". --json works without it.'
        )
    scripts = Path(bokeh.origin).parent / "server" / "static" / "js"
    static = Path(__file__).with_name("static")
    files = {f"/{path.name}": path for path in static.iterdir() if path.suffix in _TYPES}
    return files | {f"/{name}": scripts / name for name in _BOKEH} | {"/": static / "index.html"}


class Server(http.server.ThreadingHTTPServer):
    """Call `serve_forever`."""

    def __init__(self, desk: Desk, run: "Run | None" = None, port: int = 0) -> None:
        self.files, self.desk, self.run, self.lock = page_files(), desk, run, threading.Lock()
        try:
            super().__init__((HOST, port), _Handler)
        except (OSError, OverflowError) as error:
            raise UserError(f"Port {port} can't be used ({error}). Try --http_port=0.") from None
        self.hosts = {f"{name}:{self.server_port}" for name in (HOST, "localhost")}
        self.url = f"http://{HOST}:{self.server_port}/"
        self.gets: dict[str, Route] = {
            "/folder": self._folder,
            "/log": lambda asked: views.log(desk, asked["name"]),
            "/typical": lambda asked: views.typical(desk, asked["label"], asked["name"]),
            "/signals": self._signals,
            "/proposals": self._proposals,
        }
        self.posts: dict[str, Route] = {
            "/change": self._change,
            "/answer": self._answer,
            "/undo": lambda _: desk.undo(),
            "/judge": lambda _: desk.read(),
        }

    def _folder(self, _: Mapping[str, Any]) -> dict[str, Any]:
        self.desk.catch_up()
        classes = list(self.run.spec.classes) if self.run else None
        return views.folder(self.desk) | {"run_classes": classes}

    def _signals(self, asked: Mapping[str, Any]) -> dict[str, Any]:
        start_s, end_s = float(asked["start_s"]), float(asked["end_s"])
        if not -math.inf < start_s < end_s < math.inf:
            raise UserError("The part to draw must start, and then end.")
        return traces.between(self.desk.logs[asked["name"]], start_s, end_s)

    def _proposals(self, asked: Mapping[str, Any]) -> list:
        if not self.run:
            raise UserError("Proposals need a run: start the review with --workdir=RUN.")
        from jaxhar.review import proposals

        return proposals.of(self.run, self.desk.logs[asked["name"]])

    def _change(self, asked: Mapping[str, Any]) -> None:
        """`seen` is what the page showed of a log. A change must not undo one that it never saw."""
        self.desk.catch_up()
        for name, seen in asked.get("seen", {}).items():
            now = self.desk.logs[name].state()
            if any(now[key] != seen[key] for key in asked["changes"].get(name, ())):
                raise UserError(f"{name} was changed elsewhere. Here it is now; try again.")
        self.desk.change(asked["changes"])

    def _answer(self, asked: Mapping[str, Any]) -> None:
        self.desk.catch_up()
        if not any(asked["text"] in doubt.answers for doubt in self.desk.doubts):
            raise UserError("That doubt is no longer open.")
        self.desk.answer(asked["text"])


class _Handler(http.server.BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def log_message(self, *_: Any, **__: Any) -> None:
        """The terminal is for the user's data."""

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        of_body = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | of_body).items():
            self.send_header(name, value)
        try:
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:  # the page has moved on
            return

    def _reply(self, value: Any, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(status, json.dumps(value, allow_nan=False).encode(), "application/json")

    def _is_ours(self) -> bool:
        """Another site's page can send requests here, or have its own name point here."""
        host = self.headers.get("Host", "")
        return (
            host in self.server.hosts
            and self.headers.get("Origin", f"http://{host}") == f"http://{host}"
            and self.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        )

    def _follow(self, route: Route | None, asked: Callable[[], Mapping[str, Any]]) -> None:
        if not route:
            self._reply({"error": "There is no such page."}, HTTPStatus.NOT_FOUND)
            return
        try:
            request = asked()
            with self.server.lock:
                result = route(request)
        except (UserError, OSError) as error:
            self._reply({"error": str(error)}, HTTPStatus.CONFLICT)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            self._reply({"error": f"A bad request: {error!r}"}, HTTPStatus.BAD_REQUEST)
        else:
            self._reply(result)

    def _refuse(self) -> None:
        self._reply({"error": f"Open {self.server.url} directly."}, HTTPStatus.FORBIDDEN)

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self._is_ours():
            self._refuse()
        elif file := self.server.files.get(path):
            self._send(HTTPStatus.OK, file.read_bytes(), _TYPES[file.suffix])
        else:
            self._follow(self.server.gets.get(path), lambda: dict(urllib.parse.parse_qsl(query)))

    def _body(self) -> Mapping[str, Any]:
        if not 0 <= (length := int(self.headers.get("Content-Length", 0))) <= _MOST_BYTES:
            raise UserError(f"A change is limited to {_MOST_BYTES >> 20} MiB.")
        return json.loads(self.rfile.read(length))

    def do_POST(self) -> None:
        if self._is_ours() and self.headers.get_content_type() == "application/json":
            self._follow(self.server.posts.get(self.path), self._body)
        else:
            self._refuse()
