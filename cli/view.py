"""``shadowkit view``"""

import signal
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report, settling

if TYPE_CHECKING:
    from shadowkit import Footprints
    from shadowkit.layers import Sources

    from .viewer.session import Session

_SUFFIXES = (".geojson", ".csv", ".gpkg", ".shp", ".kml")


@click.command()
@click.argument("scene_path", metavar="SCENE")
@click.option(
    "--shadow", multiple=True, metavar="PICK", help="Picks to load, as for height. Repeats."
)
@options.picking
@click.option(
    "--footprints",
    metavar="FILE",
    multiple=True,
    help="Outlines to show, such as the output of buildings, and to find the sun and view from. "
    "Repeats.",
)
@settling.flags
@options.sources
@options.output("Save here after every change, and resume from it.  [default: NAME.picks.geojson]")
@click.option("--overwrite", is_flag=True, help="Start afresh instead of resuming.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port to listen on. The default, 0, picks a free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.measuring
@options.layer
@options.reading
@options.scene
def view(scene_path: str, **given: Any) -> None:
    """Click shadows in the browser and read their heights. Nothing leaves this machine."""
    from .viewer.server import Server
    from .viewer.tiles import Tiles

    with ExitStack() as stack:
        session = stack.enter_context(closing(_session(scene_path, given)))
        tiles = stack.enter_context(closing(Tiles(scene_path)))
        try:
            server = stack.enter_context(Server(given["port"], session, tiles))
        except OSError as error:
            raise click.ClickException(
                f"cannot listen on port {given['port']} ({error.strerror}). Give --port 0"
            ) from None
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            click.echo(server.url)
            report.note(
                f"Picks are saved to {session.store.path} after every change. Ctrl-C stops."
            )
            if not given["no_browser"]:  # a text browser would block
                import webbrowser

                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            server.assistant.warm_up()
            server.serve_forever(poll_interval=0.1)
        server.lock.acquire()  # let a save that is under way finish
        if server.fitting.status()["running"]:
            report.note("The buildings that were still being measured are not saved.")
        if failure := session.save_again():
            raise click.ClickException(report.printable(f"the last changes are lost: {failure}"))


def _sources(footprints: "Footprints | None", given: dict[str, Any]) -> "Sources | None":
    from shadowkit.buildings import with_unit
    from shadowkit.layers import Sources

    if footprints is None or given["sources"] is None:
        return None
    outlines = with_unit(footprints, given["height_unit"], given["storey_height"])
    return Sources.checked(given["sources"], outlines)


def _session(scene_path: str, given: dict[str, Any]) -> "Session":
    from .picking import gather
    from .viewer.loading import load
    from .viewer.session import Session
    from .viewer.store import Store

    output, reading = given["output"], options.among(given, "layer", "encoding", "decimal")
    options.check_outputs(
        output, None, True, _SUFFIXES, scene_path, given["footprints"], given["dem"]
    )
    options.check_usage(
        {"--sources needs --footprints": given["sources"] and not given["footprints"]}
    )
    known = settling.asked(given)
    store = Store(Path(output), scene_path) if output else Store.default(scene_path)
    footprints = given["footprints"] and shadowkit.read_footprints(
        given["footprints"],
        layer=None if given["shadow"] else given["layer"],
        encoding=given["encoding"],
    )
    measuring = options.among(given, "slope", "aspect", "pick_error")
    flags, resume = options.for_scene(given), not given["overwrite"]
    preferred = _sources(footprints or None, given)
    session = Session(
        store, flags, measuring, footprints or None, known, resume, preferred, given["footprints"]
    )
    report.warn(session.warnings())
    resumed = store.path.resolve() if resume and store.path.exists() else None
    sources = {
        source: gather([source], (), given["start"], given["coords"], **reading)
        for source in given["shadow"]
        if Path(source).resolve() != resumed
    }
    report.warn(load(session, sources))
    return session
