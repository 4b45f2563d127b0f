"""``--help`` under headings, for the commands that take a scene's many flags."""

import click

_FIRST = "Common options"
# By each flag's long name. One that is not listed goes under the first heading.
_HEADINGS = {
    _FIRST: "shadow at lean from footprints time tz dem output json plot report overwrite",
    "Measuring": "coords snap max-height min-confidence shift mask",
    "Heights from other sources": "sources corrections truth-field height-unit storey-height",
    "With no time of day": "date time-from-shadow reference reference-field",
    "Metadata, sun and view": "metadata crs sun-azimuth sun-elevation view-azimuth view-zenith",
    "A screenshot or plain picture": "lon lat scale pixel-size north",
    "A raw drone frame": "flying-height focal-length heading pitch",
    "The ground": "slope aspect ground-elevation dem-unit dem-datum geoid-offset",
    "Sources of error": "pick-error time-error view-error dem-error",
    "Reading and writing files": "inside layer encoding decimal height-field output-crs annotate",
    "Large runs": "jobs scheduler checkpoint",
    "The solar model": "model pressure temperature",
}
_HEADING_OF = {f"--{name}": title for title, names in _HEADINGS.items() for name in names.split()}


class _Headed(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in _HEADINGS}
        places = {flag: place for place, flag in enumerate(_HEADING_OF)}
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        for option in sorted(options, key=lambda one: places.get(one.opts[-1], len(places))):
            if record := option.get_help_record(ctx):
                sections[_HEADING_OF.get(option.opts[-1], _FIRST)].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def with_headings(command: click.Command) -> click.Command:
    if not any("--scale" in param.opts for param in command.params):
        return command
    headed = _Headed(command.name)
    vars(headed).update(vars(command))
    return headed
