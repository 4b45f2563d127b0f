"""What all pictures share."""

import io
import os
import warnings

from matplotlib.figure import Figure

from ..files.atomic import PICTURE_SUFFIXES, check_destination, replacing


def save(figure: Figure, path: str | os.PathLike[str], overwrite: bool) -> None:
    target = check_destination(path, overwrite, PICTURE_SUFFIXES)
    memory = io.BytesIO()  # Matplotlib's PDF writer hides a full disk behind an error of its own
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        figure.savefig(memory, dpi=110, format=target.suffix[1:].lower())
    with replacing(target, afresh=True) as draft:
        draft.write_bytes(memory.getbuffer())


def short(text: object, limit: int = 24) -> str:
    """One printable line of a user's text."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return line if len(line) <= limit else line[: limit - 1] + "…"
