"""The ``shadowkit`` command."""

import errno
import gc
import os
import sys

import click

from shadowkit import ShadowkitError, __version__

from .annotate import annotate
from .batch import batch
from .buildings import buildings
from .cast import cast
from .height import height
from .info import info
from .mask import mask
from .plan import plan
from .report import printable
from .sun import sun
from .view import view


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except ShadowkitError as error:
            raise click.ClickException(printable(error)) from None
        except OSError as error:  # the library names its own files, so this is stdout's
            if error.errno not in (errno.EPIPE, errno.ENOSPC):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if error.errno == errno.ENOSPC:
                raise click.ClickException("the output's disk is full. Free some space") from None
            return None  # the reader, such as head, has seen enough
        return result

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "shadowkit",
    cls=Commands,
    commands=[height, view, info, annotate, buildings, mask, cast, batch, sun, plan],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="shadowkit")
def main() -> None:
    """Heights from shadows in satellite, aerial and drone images.

    Angles are degrees, with azimuths clockwise from true north. Lengths are metres.
    """
    # The matrices here are tiny, and threads would only slow the start and crowd the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Large files become millions of small lists, which the collector would scan over and over.
    gc.set_threshold(100_000)
