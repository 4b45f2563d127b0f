"""The library's messages, which name flags and paths, in words that suit the page."""

import re
import shlex
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from shadowkit import Measurement
from shadowkit.core import Id
from shadowkit.mensuration import FLAGS, as_number

from . import accepted
from .marks import GUESS

# Here the cure is a tool or a field on the page.
_VERDICTS = {
    "off-line": "the line is off the guide. Check the corner, the time, and the method: a roof "
    "corner needs top to tip",
    "reversed": "the line runs backwards. Start at the object, and end at its shadow or its top",
    "hidden": "the object hides its own shadow from this view. Measure base to top",
}
# Whole phrases, where a noun for each flag would read badly.
_PHRASES = {
    r"[:,] give --dem-datum geoid.*": ". To mend that, start again with its datum stated",
    r"\. (Check the points and|They (look like|fit as) [^.]*) --coords.*": "",
    r"its confidence is under --min-confidence": "its confidence is too low",
    r"--dem would give": "A DEM would give",
    r"Give --ground-elevation or --dem": "Start again with the ground's elevation or a DEM",
    r"Give (a --dem|--dem a) ": "Start again with a DEM ",
    r", and any --shift, --dem.*": "",
    r"[Gg]ive --tz an ": "Enter an ",
    r" \(tz= in Python\)| \(--time, --tz\)| --from,|, --from(?= and)| with --lean": "",
    r"Use --lean, or": "Measure base to top, or use",
    r"Check them, the time and the view, or give --shift": "Check them, the time and the view",
    r"--shift ([-\d.]+),([-\d.]+)": r"a shift of \1 m east and \2 m north",
    r"any --shift": "the footprints",
    r"Give --dem the bare ground, or leave it out": "Start again with bare ground, or with no DEM",
    r"Give --crs \(like [^)]*\), or": "Start again with its CRS stated, or enter",
    r"as --date, or a property with some known heights as --reference-field": "as the date, or "
    "choose a property with some known heights",
    r"give --height-unit m, ft or storeys": "choose its unit",
    r"a sun stated with --sun-elevation": "a stated sun",
    r"Use --date": "The buildings command can find the sun from a date",
    r"--scale must be a line's two ends in pixels and its length, like .*": "the scale bar's "
    "length must be like 50 m, 200 ft or 1 km",
    r"Give the ends of a longer line, as columns and rows": "Mark a longer line",
    r"--time-from-shadow needs": "finding the time needs",
    r"--lon (-?[\d.]*\d) --lat (-?[\d.]*\d)": r"the latitude and longitude as \2, \1",
    r"use --shadow": "measure a shadow",
    r"--view-zenith 0": "a zenith of 0",
    r"--view-azimuth and --view-zenith": "the view's azimuth and zenith",
    r"--time and --tz": "the time and its zone",
    r"--lon(,| and) --lat(?!,| and)": "the longitude and latitude",
    r"(?<=itude) \(--l(on|at)\)": "",
}
_NOUNS = {
    "--time": "the time",
    "--tz": "the time zone",
    "--view-azimuth": "the view azimuth",
    "--view-zenith": "the view zenith",
    "--lon": "the longitude",
    "--lat": "the latitude",
    "--pixel-size": "the pixel size",
    "--scale": "the scale bar",
    "--reference": "the known height",
    "--north": "north",
    "--flying-height": "the flying height",
    "--focal-length": "the focal length",
    "--heading": "the heading",
    "--pitch": "the pitch",
    "--date": "the date",
    "--reference-field": "the known heights",
    "--height-unit": "the unit",
    "--storey-height": "the storey height",
}
# These cannot be changed on the page, so advice to give one is left out.
_FIXED = {
    "--dem": "the DEM",
    "--crs": "the stated CRS",
    "--slope": "the slope",
    "--metadata": "the metadata file",
    "--footprints": "footprints",
    "-o": "the output",
}
_FLAG = re.compile(r"(?<![\w-])(--[a-z]+(?:-[a-z]+)*|-o)(?![\w-])")
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""
_FOLDERS = re.compile(r"(?<![^\s(])(?:[A-Za-z]:|\.{1,2}|~)?[/\\](?:[^\s/\\]*[/\\])+")
_HELD = re.compile("\0(\\d+)\0")


class Wording:
    """For messages only. Ids never pass through it, and what a message quotes stays as it is."""

    def __init__(self, paths: Iterable[object] = ()) -> None:
        files = {str(path) for path in paths if path}
        self._names = {file: PurePath(file).name for file in files}
        known = sorted({*files, *filter(None, self._names.values())}, key=len, reverse=True)
        # Known paths and folders are matched whole, since they may hold spaces.
        folders = {file.removesuffix(name) for file, name in self._names.items()} - {""}
        self._kept = re.compile(
            "|".join([_QUOTED, *(rf"(?<![^\s(]){re.escape(k)}" for k in known)])
        )
        either = "|".join(map(re.escape, sorted(folders, key=len, reverse=True))) or "(?!)"
        self._folders = re.compile(rf"(?<![^\s(])(?:{either})(?:[^\s/\\]+[/\\])*(?=\S+\.\w)")

    def __call__(self, message: str) -> str:
        held: list[str] = []

        def hold(match: re.Match[str]) -> str:
            held.append(self._unfoldered(match[0]))
            return f"\0{len(held) - 1}\0"

        text = self._kept.sub(hold, message.replace("\0", ""))
        text = _without_flags(_FOLDERS.sub("", self._folders.sub("", text)))
        return _HELD.sub(lambda match: held[int(match[1])], text)

    def figures(self, result: Measurement) -> dict[str, Any]:
        """A measurement's numbers, with its flags and its reason in words."""
        flags = [] if result.reason else result.flags
        return {
            "height_m": result.height_m,
            "sigma_m": result.sigma_m,
            "method": result.method,
            "notes": [self._note(word, result) for word in flags],
            "reason": self.reason(result),
        }

    def reason(self, result: Measurement) -> str | None:
        if not result.reason:
            return None
        # A search for a tip has reasons of its own, under some of the same flags.
        last = result.flags[-1] if result.flags and not result.confidence >= 0 else ""
        return _VERDICTS.get(last) or self(result.reason)

    def _note(self, word: str, result: Measurement) -> str:
        if word == accepted.FLAG:
            confidence = as_number(result.properties[GUESS])
            return f"accepted at confidence {confidence:.0%}, which its sigma allows for"
        return _VERDICTS.get(word) or self(FLAGS[word])

    def _unfoldered(self, kept: str) -> str:
        """The system's own errors quote their paths."""
        if kept[0] in "'\"" and (self._folders.match(kept[1:]) or kept[1:-1] in self._names):
            return kept[0] + PurePath(kept[1:]).name
        return self._names.get(kept, kept)


def exact_id(name: Id) -> Id:
    """JavaScript would round a 64-bit number, so that goes to the page as text."""
    return str(name) if isinstance(name, int) and abs(name) >= 2**53 else name


def settings_in(flags: str) -> str:
    """``--slope 3 --dem a/b.tif`` as ``slope 3, dem b.tif``."""
    try:
        words = shlex.split(flags)
    except ValueError:
        return "unknown"
    return ", ".join(
        f"{name.lstrip('-').replace('-', ' ')} {value if name == '--tz' else PurePath(value).name}"
        for name, value in zip(words[::2], words[1::2], strict=False)
    )


def _without_flags(text: str) -> str:
    if not _FLAG.search(text):
        return text
    text = re.sub(r"  \((--[a-z-]+(, )?)+\)$", "  (as given)", text)  # the source of a fact
    for phrase, words in _PHRASES.items():
        text = re.sub(phrase, words, text)
    cause, *advice = re.split(r"(?<=\.) (?=[A-Z-])", text)
    kept = [_named(cause), *(_capital(_named(s)) for s in map(_doable, advice) if s)]
    return " ".join(kept).removesuffix(".")


def _doable(advice: str) -> str:
    """A sentence, up to its first clause that asks for what the page cannot do."""
    kept = ""
    for clause in re.split(r"(?=; |, (?:or|and) |, -)", advice):
        if not set(_FLAG.findall(clause)) <= _NOUNS.keys():
            return kept and f"{kept}."
        kept += clause
    return kept


def _named(text: str) -> str:
    def noun(match: re.Match[str]) -> str:
        flag = match[0]
        return (_NOUNS | _FIXED).get(flag) or f"the stated {flag[2:].replace('-', ' ')}"

    return re.sub(r"\b(?:a|an|another|each|its|the) the\b", "the", _FLAG.sub(noun, text))


def _capital(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]
