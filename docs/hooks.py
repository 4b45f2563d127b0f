"""For MkDocs. The site has the repository's own layout, so that each link works in both."""

import re
from pathlib import Path

from mkdocs.structure.files import File, Files

import shadowkit

_ROOT = Path(__file__).resolve().parent.parent
_CONTENT = (
    "*.md",
    "docs/*.md",
    "docs/images/*",
    "docs/site.css",
    "examples/*.ipynb",
    "sample_scenes/README.md",
    "shadowkit/evidence/model_card.md",
)


def on_files(files, config):
    of_theme = [file for file in files if file.src_dir != config.docs_dir]
    names = [path.relative_to(_ROOT).as_posix() for glob in _CONTENT for path in _ROOT.glob(glob)]
    own = [File(name, str(_ROOT), config.site_dir, config.use_directory_urls) for name in names]
    return Files([*of_theme, *own])


def on_page_markdown(markdown, page, **_):
    """Adds every public name to the API reference."""
    if page.file.src_uri != "docs/api.md":
        return markdown
    for module in (shadowkit, shadowkit.solar):
        markdown += f"\n## {module.__name__}\n"
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            if callable(thing := getattr(module, name)):
                markdown += f"\n::: {thing.__module__}.{name}\n"
    return markdown


def on_page_content(html, **_):
    """Docstrings mark their references as Sphinx does."""
    return re.sub(r":(?:func|class|meth|attr|mod):(?=<code>)", "", html)
