"""Adding the picks of ``--shadow`` to a session, each only once."""

import hashlib
from dataclasses import replace

from shadowkit import Picks

from .marks import Mark, as_marks, free_id
from .session import Session


def load(session: Session, sources: dict[str, Picks]) -> list[str]:
    """Add those that no earlier run added, and return the warnings."""
    is_unrecorded = bool(session.history.marks) and not session.store.stamp()
    warnings, before = [], list(session.loaded)
    for name, picks in sources.items():
        marks, lost = as_marks(session.scene, picks)
        warnings += [*picks.warnings, *lost]
        saved = session.history.marks
        unseen = {row: mark for row, mark in marks.items() if _digest(picks, row) not in before}
        new = [mark for mark in unseen.values() if not any(_same(mark, old) for old in saved)]
        if _digest(picks) in before:
            new = []
        elif is_unrecorded and 0 < len(new) < len(unseen):
            warnings.append(
                f"{session.store.path} holds some picks of {name} already, so the other "
                f"{len(new)} are taken to have been deleted or moved. To load all, give another -o"
            )
            new = []
        session.history.marks += [replace(mark, id=free_id(mark.id, saved)) for mark in new]
        session.loaded += [_digest(picks, row) for row in unseen]
    if session.loaded != before:
        session.save()
    return warnings


def _same(one: Mark, other: Mark) -> bool:
    if one.points:
        return one.points == other.points
    return (str(one.id), one.length_m) == (str(other.id), other.length_m)


def _digest(picks: Picks, row: int | None = None) -> str:
    """Of one pick; or of all, which is what version 0.1.0 saved."""
    rows = slice(None) if row is None else slice(row, row + 1)
    content = picks.points[rows].tobytes() + picks.lengths[rows].tobytes()
    if row is not None and not picks.picked[row].any():  # two objects may have one length
        content += repr(picks.ids[row]).encode()
    return hashlib.sha256(content).hexdigest()[:16]
