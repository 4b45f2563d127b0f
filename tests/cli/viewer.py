"""Starting the viewer as a user does, and driving its page."""

import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

from shadowkit_cli.view import _session, view

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def find_browser():
    named = os.environ.get("SHADOWKIT_BROWSER")
    return (
        (shutil.which(named) or named)
        if named
        else next(filter(None, map(shutil.which, BROWSERS)), None)
    )


@contextmanager
def serving(*arguments, port=0):
    """The process and its address. It is stopped as by Ctrl-C."""
    command = [
        sys.executable,
        "-m",
        "shadowkit_cli",
        "view",
        *map(str, arguments),
        "--no-browser",
        "--port",
        str(port),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            yield process, address
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.wait(20) == 0


def session_of(*arguments):
    """What the server would serve, without the second that its process takes to start."""
    with view.make_context("view", [*map(str, arguments)]) as context:
        return closing(_session(context.params["scene_path"], context.params))


def ask(address, path, body=None, token=True, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=20)
    content = json.dumps(body) if isinstance(body, dict) else body
    connection.request(
        "GET" if body is None else "POST", f"{path}?{parts.query * token}", content, headers
    )
    response = connection.getresponse()
    try:
        return response.status, response.read()
    finally:
        connection.close()


def on_screen(page, pixel):
    return page.evaluate(
        """(pixel) => {
            const at = app.map.latLngToContainerPoint([pixel[1], pixel[0]]);
            const frame = app.map.getContainer().getBoundingClientRect();
            return [frame.left + at.x, frame.top + at.y];
        }""",
        list(pixel),
    )


def look_at(page, pixel, zoom=2):
    page.wait_for_selector(".leaflet-tile-loaded")
    page.evaluate(
        "([p, zoom]) => { app.map.setView([p[1], p[0]], zoom, {animate: false}) }",
        [list(pixel), zoom],
    )


def click(page, pixel):
    page.mouse.click(*on_screen(page, pixel))
