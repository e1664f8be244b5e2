"""Chromium, to see what a report looks like. The fixture `browser` gives one."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]

# Reports allow no script, so a page round them does the looking, with a frame for each width.
INSPECTOR = """<pre id="found"></pre><script>
const views = () => [...document.querySelectorAll("iframe")].map(f => {
  const page = f.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
  const outside = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1
    || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
  return {
    text: page.body.innerText,
    tags: [...new Set(all("*").map(e => e.localName))],
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    requests: f.contentWindow.performance.getEntriesByType("resource").map(r => r.name),
    figure_widths: all("svg").map(e => e.getBoundingClientRect().width),
    figure_texts: all("svg text").map(e => e.textContent),
    clipped: all("svg text").filter(e => outside(e.getBoundingClientRect(),
      e.closest("svg").getBoundingClientRect())).map(e => e.textContent),
    ids: all("[id]").map(e => e.id),
    links: all("a").map(e => e.getAttribute("href")),
    cards_end: Math.max(0, ...all(".card").map(e => e.getBoundingClientRect().bottom)),
  };
});
onload = () => found.textContent = JSON.stringify(views());
</script>"""


class Browser:
    def __init__(self, folder):
        program = shutil.which("chromium") or shutil.which("google-chrome")
        if program is None:
            pytest.skip("needs Chromium")
        as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        self.folder = folder
        self.command = [program, *FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}"]

    def inspect(self, page, widths=(1200, 360)):
        """What Chromium makes of a page's text at each width."""
        source = html.escape(page)
        frames = [f'<iframe width="{width}" srcdoc="{source}"></iframe>' for width in widths]
        dom = self._open(f'<meta charset="utf-8">{INSPECTOR}{"".join(frames)}', "--dump-dom")
        return json.loads(html.unescape(re.search('<pre id="found">(.*?)</pre>', dom, re.S)[1]))

    def pdf(self, page):
        self._open(page, f"--print-to-pdf={self.folder / 'page.pdf'}")
        return (self.folder / "page.pdf").read_bytes()

    def _open(self, page, option):
        file = self.folder / "page.html"
        file.write_text(page, encoding="utf-8")
        command = [*self.command, option, file.as_uri()]
        return subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()
