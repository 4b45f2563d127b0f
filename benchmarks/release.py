"""An earlier release, to run beside the checkout with the same libraries."""

import compileall
import io
import subprocess
import sys
import tarfile

from .common import ROOT
from .towns import CACHE

RELEASE = "4ceb265"


def release_command() -> list[str]:
    """The words that stand for ``shadowkit``. It is unpacked from git's history once."""
    folder = CACHE / RELEASE
    if not (folder / "shadowkit_cli").exists():
        words = ["git", "-C", str(ROOT), "archive", RELEASE, "shadowkit", "cli"]
        archive = subprocess.run(words, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        (folder / "cli").rename(folder / "shadowkit_cli")
    # Both as pip leaves them, also where Python is told to write no bytecode.
    for source in (folder, ROOT / "shadowkit", ROOT / "cli"):
        compileall.compile_dir(source, quiet=1)
    return ["/usr/bin/env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "shadowkit_cli"]
