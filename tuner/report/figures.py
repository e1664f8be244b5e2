"""Matplotlib figures in the reports' style, without pyplot or a window.

with drawing():
    figure, axes = new_figure()
    axes.plot(x, y, label=label(name), **series(0))
    svg = inline_svg(figure, "What the figure shows")
"""

import hashlib
import html
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, unquote

import matplotlib as mpl
from markupsafe import Markup, escape
from matplotlib import ticker
from matplotlib.figure import Figure

from tuner.report.text import printable, shortened

# Okabe and Ito's colours, which colour-blind readers can tell apart. Yellow is too pale on white.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, ORANGE = PALETTE[:2]
INK, GREY, PALE = "#1c2430", "#66707d", "#e3e7ec"
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", "-.", ":")

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # $a_b$ is a name
    "svg.fonttype": "none",  # text stays text, and the reader's fonts cover every script
    "svg.hashsalt": "racetune",
    "pdf.fonttype": 42,
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": GREY,
    "axes.edgecolor": "#b4bcc6",
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
}


@contextmanager
def drawing() -> Iterator[None]:
    """Make and save figures inside this. The user's own matplotlib settings stay out of it."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*does not support|constrained_layout")
        yield


class ReportFigure(Figure):
    """A figure that keeps its style wherever a script saves it, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with drawing():  # ticks and their labels are made only now
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=120)
        return buffer.getvalue()


def new_figure(width: float = 4.6, height: float = 3.0, **grid: Any) -> tuple[Figure, Any]:
    """A figure and its axes, sized in inches. Up to 5 inches wide it stays legible on a phone."""
    figure = ReportFigure((width, height), layout="constrained")
    return figure, figure.subplots(**grid)


def series(number: int) -> dict[str, Any]:
    """Colour, marker and dashes of a line, so that it stands out in grey print too."""
    return {
        "color": PALETTE[number % len(PALETTE)],
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": DASHES[number % len(DASHES)],
    }


def label(value: object, limit: int = 28) -> str:
    """A user's name, fit for a figure. A legend would leave out one that starts with `_`."""
    return re.sub("^_", " _", shortened(value, limit))


def name_marks(collection: Any, names: Iterable[str]) -> None:
    """Give each mark of a scatter or line collection the text that hovering over it shows.

    A link is all that matplotlib writes for a single mark. `inline_svg` turns it into a title.
    """
    collection.set_urls([f"#{quote(printable(name))}" for name in names])


def log_scale(axes: Any, which: str = "y") -> None:
    """A logarithmic axis with plain labels: matplotlib's own need the mathtext that is off here."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    if high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(4))
    else:
        multiples = (1, 2, 5) if high < 200 * low else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=6))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def as_file(figure: Figure, kind: str) -> bytes:
    """The figure as "svg" or "pdf", without a date, so that the same data give the same bytes."""
    buffer = io.BytesIO()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}[kind]
    figure.savefig(buffer, format=kind, metadata=metadata)
    return buffer.getvalue()


def inline_svg(figure: Figure, description: str) -> Markup:
    """The figure as an element of a page. Screen readers speak the description."""
    svg = as_file(figure, "svg").decode()
    box = re.findall(r'viewBox="([^"]+)"', svg)[0]
    body = svg[svg.index("</metadata>") + len("</metadata>") :]
    body = re.sub(r"<style.*?</style>", "", body, count=1, flags=re.DOTALL)  # it would be global
    body = re.sub(r'<a xlink:href="#([^"]*)"[^>]*>', _titled, body).replace("</a>", "</g>")
    prefix = "f" + hashlib.sha256((description + body).encode(errors="replace")).hexdigest()[:6]

    def own_ids(tag: re.Match[str]) -> str:
        """Ids are shared by the whole page. Only tags are changed, never the text between."""
        bare = re.sub(r'^<g id="[^"]*"', "<g", tag[0])
        bare = re.sub(r"(\d\.\d\d)\d+", r"\1", bare) if bare.startswith(("<use", "<path")) else bare
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", " ".join(bare.split()))

    body = re.sub(r">\s*\n\s*<", "><", re.sub(r"<[^>]+>", own_ids, body)).strip()
    width = float(box.split()[2]) * 1.6
    attributes = f'viewBox="{box}" style="max-width:{width:.0f}px" role="img"'
    return Markup(f'<svg {attributes} aria-label="{escape(shortened(description, 300))}">{body}')


def _titled(link: re.Match[str]) -> str:
    return f'<g class="mark"><title>{html.escape(unquote(link[1]), quote=False)}</title>'
