"""Prints docs/commands.md: ``python -m shadowkit_cli.reference > docs/commands.md``."""

import re
from collections.abc import Iterator

import click

from .main import main

_HEAD = """# Commands

This page is made from each command's `--help`. Every command also runs as `rio shadow COMMAND`.

Results go to stdout. Warnings and progress go to stderr. The exit status is 0 on success, 1 if the
input cannot give an answer, and 2 for wrong usage. An option whose help says "Repeats" may be given
several times.
"""
_OPTION = re.compile(r"^  (?:-\w, )?(--[\w-]+).*\n(?:   .*\n)*", re.MULTILINE)
_EMPTY_GROUP = re.compile(r"\n\w.*:\n(?! )")


def page() -> str:
    return _HEAD + "".join(_sections())


def _sections() -> Iterator[str]:
    """An option that means the same as in the first command is only named."""
    root = click.Context(main, info_name="shadowkit", terminal_width=100, **main.context_settings)
    helps = {
        name: click.Context(command, root, name).get_help() + "\n"
        for name, command in main.commands.items()
    }
    first, text = next(iter(helps.items()))
    known = [option[0].split() for option in _OPTION.finditer(text)]
    for name, text in helps.items():
        shared = [
            one for one in _OPTION.finditer(text) if name != first and one[0].split() in known
        ]
        for option in shared:
            text = text.replace(option[0], "")
        yield f"\n## {name}\n\n```text\n{_EMPTY_GROUP.sub('', text)}```\n"
        if names := ", ".join(f"`{option[1]}`" for option in shared if option[1] != "--help"):
            yield f"\nThese work as for [{first}](#{first}): {names}.\n"


if __name__ == "__main__":
    click.echo(page(), nl=False)
