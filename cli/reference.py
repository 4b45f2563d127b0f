"""Prints docs/commands.md: ``python -m shadowkit_cli.reference > docs/commands.md``."""

from collections.abc import Iterator

import click

from .main import main

_HEAD = """# Commands

This page is made from each command's `--help`. Every command also runs as `rio shadow COMMAND`.

Results go to stdout. Warnings and progress go to stderr. The exit status is 0 on success, 1 if the
input cannot give an answer, and 2 for wrong usage. An option whose help says "Repeats" may be given
several times.
"""


def page() -> str:
    return _HEAD + "".join(_sections())


def _sections() -> Iterator[str]:
    """A group of options that the first command has too is only named."""
    root = click.Context(main, info_name="shadowkit", terminal_width=100, **main.context_settings)
    helps = {
        name: click.Context(command, root, name).get_help().split("\n\n")
        for name, command in main.commands.items()
    }
    first = next(iter(helps))
    for name, groups in helps.items():
        shared = [group for group in groups if name != first and group in helps[first]]
        own = "\n\n".join(group for group in groups if group not in shared)
        yield f"\n## {name}\n\n```text\n{own}\n```\n"
        if shared:
            titles = "".join(f"- {group.partition(':')[0]}\n" for group in shared)
            yield f"\nIt also takes these groups of options from [{first}](#{first}):\n\n{titles}"


if __name__ == "__main__":
    click.echo(page(), nl=False)
