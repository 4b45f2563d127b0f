"""Starting the fit's workers before anything heavy is imported, as the command line can."""

from contextlib import AbstractContextManager, suppress
from pathlib import Path

from ..core.workers import started_early

WARM_UP = f"{__package__}.warm_up:warm_up"
_BYTES_A_WORKER = 100_000  # of footprints: a few hundred


def start_workers(footprints: str, jobs: int) -> AbstractContextManager[None]:
    """The file's size only guesses how many are worth it. Others are started when it is read."""
    size = 0
    with suppress(OSError, ValueError):  # its reader will say what is wrong
        size = Path(footprints).stat().st_size
    return started_early(min(jobs - 1, size // _BYTES_A_WORKER), WARM_UP)
