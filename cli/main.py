"""The ``shadowkit`` command."""

import atexit
import errno
import gc
import io
import os
import shlex
import sys

import click

from shadowkit import ShadowkitError, __version__

from .annotate import annotate
from .batch import batch
from .buildings import buildings
from .cast import cast
from .compare import compare
from .headings import with_headings
from .height import height
from .info import info
from .mask import mask
from .plan import plan
from .repeats import refuse_repeats
from .report import printable
from .sun import sun
from .view import view

_COMMANDS = [height, view, info, annotate, buildings, compare, mask, cast, batch, sun, plan]
_WINDOWS = os.name == "nt"


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls it an invalid argument."""
    return error.errno == errno.EPIPE or (
        _WINDOWS and error.errno == errno.EINVAL and error.filename is None
    )


def _widen_stdout() -> None:
    """Windows gives a pipe or a redirection the old code page, which lacks most letters."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    if _WINDOWS and not sys.stdout.isatty() and "PYTHONIOENCODING" not in os.environ:
        sys.stdout.reconfigure(encoding="utf-8")
    if sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="replace")


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        _widen_stdout()
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except ShadowkitError as error:
            raise click.ClickException(printable(error)) from None
        except OSError as error:  # the library names its own files, so this is stdout's
            if error.errno != errno.ENOSPC and not _is_closed_pipe(error):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if error.errno == errno.ENOSPC:
                raise click.ClickException("the output's disk is full. Free some space") from None
            return None  # the reader, such as head, has seen enough
        return result

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            refuse_repeats(command, words, ctx)
            ctx.meta["command"] = shlex.join(["shadowkit", *args])
        return name, command, words

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "shadowkit",
    cls=Commands,
    commands=[with_headings(command) for command in _COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="shadowkit")
def main() -> None:
    """Heights from shadows in satellite, aerial and drone images.

    Angles are degrees, with azimuths clockwise from true north. Lengths are metres.
    Sigma is one standard deviation. A DEM is a raster of ground heights. An option whose help
    says "Repeats" may be given several times.
    """
    # The matrices here are tiny, and threads would only slow the start and crowd the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Large files become millions of small lists, which the collector would scan over and over.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # nor need it scan them once more on the way out
