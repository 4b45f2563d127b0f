"""The local server. It answers only this machine, and only with the token in its address."""

import hmac
import json
import re
import secrets
import socketserver
import sys
from collections.abc import Callable
from contextlib import nullcontext
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from shadowkit import ShadowkitError
from shadowkit.core import number
from shadowkit.files import to_json

from .assistant import Assistant
from .fitting import Fitting
from .outlines import box_in
from .session import Session
from .tiles import Tiles

MAX_REQUEST_BYTES = 64 * 1024
_OWN = Path(__file__).with_name("static")
_LEAFLET = Path(import_module("xstatic.pkg.leaflet").BASE_DIR)
_ASSETS = {
    "/": _OWN / "index.html",
    **{f"/{path.name}": path for path in _OWN.iterdir() if path.suffix in (".js", ".css")},
    **{f"/{name}": _LEAFLET / name for name in ("leaflet.js", "leaflet.css")},
}
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".geojson": "application/geo+json",
    ".gpkg": "application/geopackage+sqlite3",
    ".json": "application/json",
    ".png": "image/png",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_TILE = re.compile(r"/tiles/(0|-[12]?\d)/(\d{1,7})/(\d{1,7})\.png")

Reply = tuple[HTTPStatus, str, bytes]
_Actions = dict[str, Callable[[dict[str, Any]], object]]


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = (
        sys.platform != "win32"
    )  # there it would let another program share the port
    request_queue_size = 64

    def __init__(self, port: int, session: Session, tiles: Tiles) -> None:
        self.session, self.tiles, self.lock = session, tiles, session.lock
        self.assistant, self.fitting = Assistant(session), Fitting(session)
        super().__init__(("127.0.0.1", port), _Handler)
        self.token, port = secrets.token_urlsafe(24), self.server_address[1]
        self.hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
        self.url = f"http://127.0.0.1:{port}/?token={self.token}"

    def server_close(self) -> None:
        super().server_close()
        self.assistant.close()
        self.fitting.stop()

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A browser drops the requests for tiles that it has panned away from.
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 20

    def log_message(self, format: str, *args: object) -> None:
        """Requests carry the token, so none is logged."""

    def do_GET(self) -> None:
        self._answer(self._get)

    def do_POST(self) -> None:
        self._answer(self._post)

    def _answer(self, route: Callable[[str, dict[str, str]], Reply]) -> None:
        try:
            address = urlsplit(self.path)
            query = {name: values[0] for name, values in parse_qs(address.query).items()}
            status, kind, body = self._refusal(query) or route(address.path, query)
        except (ShadowkitError, ValueError, RecursionError) as error:
            message = self.server.session.words(str(error))
            status, kind, body = _error(HTTPStatus.BAD_REQUEST, message)
        self.send_response(status)
        for name, value in {
            **_HEADERS,
            "Content-Type": _TYPES[kind],
            "Content-Length": len(body),
        }.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def _refusal(self, query: dict[str, str]) -> Reply | None:
        host, origin = self.headers.get("Host"), self.headers.get("Origin")
        if host not in self.server.hosts or origin not in (None, f"http://{host}"):
            return _error(HTTPStatus.FORBIDDEN, "this server answers only its own page")
        if not hmac.compare_digest(query.get("token", "").encode(), self.server.token.encode()):
            if "text/html" in self.headers.get("Accept", ""):  # a tab of an earlier run
                return HTTPStatus.FORBIDDEN, ".html", (_OWN / "expired.html").read_bytes()
            return _error(HTTPStatus.FORBIDDEN, "open the address that shadowkit view printed")
        return None

    def _get(self, path: str, query: dict[str, str]) -> Reply:
        server = self.server
        if asset := _ASSETS.get(path):
            content = asset.read_bytes()
            return HTTPStatus.OK, asset.suffix, content.replace(b"{{token}}", server.token.encode())
        if match := _TILE.fullmatch(path):
            zoom, x, y = map(int, match.groups())
            lift = number(query.get("lift", "0"), "lift", 0, 1)
            margin = int(number(query.get("margin", "0"), "margin", 0, 8))
            if tile := server.tiles.png(zoom, x, y, lift, margin):
                return HTTPStatus.OK, ".png", tile
        if path == "/sharp":
            return _json(server.tiles.sharp)
        with server.lock:
            return self._from_session(path, query)

    def _from_session(self, path: str, query: dict[str, str]) -> Reply:
        session, suffix = self.server.session, Path(path).suffix
        if path == "/state":
            return _json(session.state())
        if path == "/buildings":
            return _json(self.server.fitting.status())
        if path == "/outlines" and session.outlines:
            return _json(session.outlines.within(box_in(query), session.words))
        if path in ("/export.csv", "/export.geojson"):
            return HTTPStatus.OK, suffix, session.export(session.heights(), suffix)
        if path in ("/layer.csv", "/layer.geojson", "/layer.gpkg") and session.outlines:
            return HTTPStatus.OK, suffix, session.export(session.layer(), suffix)
        if path in ("/buildings.csv", "/buildings.geojson") and (fits := session.fits):
            return (
                HTTPStatus.OK,
                suffix,
                session.export(session.layer()[list(fits.records)], suffix),
            )
        return _error(HTTPStatus.NOT_FOUND, "no such page")

    def _post(self, path: str, query: dict[str, str]) -> Reply:
        server, size = self.server, int(self.headers.get("Content-Length", "0"))
        if not 0 <= size <= MAX_REQUEST_BYTES:
            return _error(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "the request is too large")
        # These wait for another process, and must not keep the rest waiting.
        unlocked: _Actions = {"/propose": server.assistant.propose, "/snap": server.assistant.snap}
        actions: _Actions = {
            "/edit": server.session.edit,
            "/preview": server.session.preview,
            "/options": server.session.configure,
            "/find": server.session.find,
            "/estimate": server.session.estimate,
            "/next": server.session.next_building,
            "/buildings": server.fitting.start,
            "/buildings/stop": server.fitting.stop,
            **unlocked,
        }
        if path not in actions:
            return _error(HTTPStatus.NOT_FOUND, "no such page")
        if not isinstance(request := json.loads(self.rfile.read(size)), dict):
            return _error(HTTPStatus.BAD_REQUEST, "the request must be a JSON object")
        with nullcontext() if path in unlocked else server.lock:
            return _json(actions[path](request))


def _json(value: object, status: HTTPStatus = HTTPStatus.OK) -> Reply:
    return status, ".json", to_json(value).encode()


def _error(status: HTTPStatus, message: str) -> Reply:
    return _json({"error": message}, status)
