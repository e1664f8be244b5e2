"""Sphinx's settings for the manual. `make docs` builds it.

The pages are plain Markdown, so that they read well on a git host too. What only Sphinx
understands is added here, as a page is read.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging

import tuner

project = "racetune"
release = tuner.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 4
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
add_module_names = False
# So that one line may describe several arguments or attributes.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
smartquotes_action = "D"  # dashes only: the quotes in a docstring are Python's
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"racetune {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = False

AUTODOC = re.compile(r"<!-- autodoc\n(.*?)-->", re.DOTALL)
REMOTE = re.compile(r"""(?:\bsrc=|<link [^>]*href=|url\(|@import )["']?(?:https?:)?//[^"')]+""")


def add_directives(app: Sphinx, page: str, source: list[str]) -> None:
    """Fill in the docstrings, and make the sidebar from the sections of the index."""
    source[0] = AUTODOC.sub(r"```{eval-rst}\n\1```", source[0])
    for section in source[0].split("\n## ")[1:] if page == "index" else ():
        caption = section.partition("\n")[0]
        links = re.findall(r"\[(.+?)\]\(([\w-]+)\.md\)", section)
        pages = "\n".join(f"{title} <{name}>" for title, name in links)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def warn_of_other_hosts(app: Sphinx, error: Exception | None) -> None:
    """The site must work offline, and tell nobody who reads it."""
    for file in (*Path(app.outdir).rglob("*.html"), *Path(app.outdir).rglob("*.css")):
        for found in REMOTE.findall(file.read_text(encoding="utf-8")):
            logging.getLogger(__name__).warning("%s loads from another host: %s", file, found)


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_directives)
    app.connect("build-finished", warn_of_other_hosts)
