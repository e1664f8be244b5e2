"""Chromium, to see and to use a report as a reader would. The fixture `browser` gives one."""

import base64
import itertools
import json
import os
import select
import shutil
import subprocess
import weakref

import pytest

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe"),
]
PATIENCE = 180  # seconds

INSPECT = """(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const root = document.documentElement;
  const outside = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1
    || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
  return {
    text: document.body.innerText,
    tags: [...new Set(all("*").map(e => e.localName))],
    scripts: all("script").length,
    overflow: root.scrollWidth - root.clientWidth,
    requests: performance.getEntriesByType("resource").map(r => r.name),
    figure_widths: all("svg").map(e => e.getBoundingClientRect().width),
    figure_texts: all("svg text").map(e => e.textContent),
    clipped: all("svg text").filter(e => outside(e.getBoundingClientRect(),
      e.closest("svg").getBoundingClientRect())).map(e => e.textContent),
    ids: all("[id]").map(e => e.id),
    links: all("a").map(e => e.getAttribute("href")),
    cards_end: Math.max(0, ...all(".card").map(e => e.getBoundingClientRect().bottom + scrollY)),
  };
})()"""


class Browser:
    """One tab, driven through the DevTools protocol on a pair of pipes."""

    def __init__(self, folder):
        program = shutil.which("chromium") or shutil.which("google-chrome")
        if program is None:
            pytest.skip("needs Chromium")
        as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        command = [program, *FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}"]
        # Chromium reads descriptor 3 and writes 4, and ends when they are closed.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command]
        self._process = subprocess.Popen(shell, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        weakref.finalize(self, self._process.communicate, timeout=PATIENCE)
        self.folder, self._numbers = folder, itertools.count(1)
        self._unread, self._events, self._session = b"", [], {}
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log"):
            self._call(f"{domain}.enable")

    def open(self, page, width=1200, scripts=True, media="screen"):
        """Load a page's text from a file, in a window of this width."""
        file = self.folder / f"page-{next(self._numbers)}.html"
        file.write_text(page, encoding="utf-8")
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self._call("Emulation.setDeviceMetricsOverride", **size)
        self._call("Emulation.setScriptExecutionDisabled", value=not scripts)
        self._call("Emulation.setEmulatedMedia", media=media)
        self._events.clear()
        self._call("Page.navigate", url=file.as_uri())
        while not any(event["method"] == "Page.loadEventFired" for event in self._events):
            self._events.append(self._receive())

    def inspect(self, page, widths=(1200, 360), scripts=True):
        """What Chromium makes of a page's text at each width."""
        views = []
        for width in widths:
            self.open(page, width, scripts)
            views.append(self.evaluate(INSPECT) | {"errors": self.errors})
        return views

    @property
    def errors(self):
        """All that the open page has put on the console."""
        kinds = "Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled"
        return [event["params"] for event in self._events if event["method"] in kinds]

    def evaluate(self, expression):
        keys = {"expression": expression, "returnByValue": True, "awaitPromise": True}
        answer = self._call("Runtime.evaluate", **keys)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.map(e => e.innerText ?? e.textContent)")

    def hover(self, selector):
        """Move the mouse to the middle of the last element that matches, which is the topmost."""
        place = self.evaluate(f"""(async () => {{
          const element = [...document.querySelectorAll({json.dumps(selector)})].at(-1);
          element.scrollIntoView({{block: "center", inline: "center"}});
          await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
          const box = element.getBoundingClientRect();
          return {{x: box.x + box.width / 2, y: box.y + box.height / 2}};
        }})()""")
        self._call("Input.dispatchMouseEvent", type="mouseMoved", **place)
        return place

    def click(self, selector):
        place = self.hover(selector)
        for kind in ("mousePressed", "mouseReleased"):
            self._call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)

    def pdf(self, page):
        self.open(page, media="print")
        return base64.b64decode(self._call("Page.printToPDF")["data"])

    def _call(self, method, **params):
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != number:
            self._events.append(answer)
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        pipe = self._process.stdout.fileno()
        while b"\0" not in self._unread:
            assert select.select([pipe], [], [], PATIENCE)[0], "Chromium does not answer"
            chunk = os.read(pipe, 1 << 20)
            assert chunk, "Chromium has ended"
            self._unread += chunk
        message, self._unread = self._unread.split(b"\0", 1)
        return json.loads(message)
