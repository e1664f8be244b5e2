"""The frame that all report pages share: one HTML file that needs nothing beside it."""

import base64
import hashlib
import re
from functools import cache
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup, escape

from tuner.engine.record import Record
from tuner.formats import Meta
from tuner.report import text


def render(package: str, template: str, record: Record, **context: Any) -> str:
    """A page from a package's templates. Values are escaped unless they are `Markup`."""
    return _environment(package).get_template(template).render(record=record, **context)


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(p) for p in (package, "tuner.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        lstrip_blocks=True,
    )
    filters = (text.number, text.percent, text.duration, text.settings, text.spelled)
    environment.filters |= {function.__name__: function for function in filters}
    environment.filters |= {"counted": text.count, "cell": _cell, "prose": _prose}
    helpers = (text.digits_apart, text.listed, text.shortened, text.span, Meta, page_script)
    environment.globals |= {helper.__name__: helper for helper in helpers}
    return environment


def page_script() -> tuple[Markup, str]:
    """The script for sorting and hovering, and the hash by which a page allows it and no other."""
    source = (resources.files("tuner.report") / "templates" / "page.js").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
    return Markup(source), f"sha256-{digest}"


def _printable(value: Any) -> Any:
    return text.printable(value, keep="\n\t") if type(value) is str else value


def _cell(value: Any) -> Any:
    """A table's entry: numbers are rounded for reading, and all else is left as it is."""
    if value is None or isinstance(value, float):
        return text.number(value)
    return f"{value:,}" if type(value) is int else value


def _prose(sentence: str) -> Markup:
    """A sentence in which `backticks` mark code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text.printable(sentence)))))
