"""Refusing a flag that is given twice, of which click would silently keep the last."""

import copy

import click


def refuse_repeats(command: click.Command, words: list[str], parent: click.Context) -> None:
    """The same value twice loses nothing, and passes."""
    params = [copy.copy(param) for param in command.params]
    single = [p for p in params if isinstance(p, click.Option) and not (p.multiple or p.is_flag)]
    for option in single:
        option.multiple = True
    lenient = click.Command(command.name, params=params)
    context = click.Context(lenient, parent, resilient_parsing=True)
    values = lenient.make_parser(context).parse_args(list(words))[0]
    for option in single:
        first, *others = dict.fromkeys(values.get(option.name) or [None])
        if others:
            raise click.UsageError(
                f"{option.opts[0]} is given twice, as {first!r} and {others[0]!r}. Give it once",
                click.Context(command, parent, command.name),
            )
