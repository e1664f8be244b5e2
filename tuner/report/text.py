"""Numbers for reading, and users' text made safe for terminals and spreadsheets."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

# Control characters, lone surrogates, non-characters, and marks that reorder the text round them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def printable(value: object, keep: str = "") -> str:
    """Text with control characters, other than those to `keep`, spelt out as in \\x1b."""

    def spelt(match: re.Match[str]) -> str:
        return match[0] if match[0] in keep else match[0].encode("unicode_escape").decode()

    return _UNPRINTABLE.sub(spelt, str(value))


def shortened(value: object, limit: int, keep: str = "") -> str:
    """Printable text that has lost its middle if it was too long: names differ at their ends."""
    text = printable(value, keep)
    return text if len(text) <= limit else f"{text[: limit // 2]}…{text[1 - (limit + 1) // 2 :]}"


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def number(value: float | None, digits: int = 4, signed: bool = False) -> str:
    """A number with about `digits` significant digits, and all those before the point."""
    if value is None or math.isnan(value):
        return "–"
    if value == 0:
        return "0"
    sign = "+" if signed else ""
    if 1e-4 <= abs(value) < 1e12:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:{sign},.{decimals}f}"
    else:
        text = f"{value:{sign}.{digits - 1}e}"
    return text.replace("-", "−")


def span(low: float, high: float) -> str:
    """An interval whose ends have the same decimals, enough to tell them apart and from zero."""
    top = max(abs(low), abs(high))
    if not (1e-4 <= top < 1e12 and low < high):
        return f"{number(low, 3)} to {number(high, 3)}"
    sizes = (top, 2), (high - low, 1), *((abs(end), 0) for end in (low, high) if end)
    decimals = max(0, *(extra - math.floor(math.log10(size)) for size, extra in sizes))
    if decimals > 10:
        return f"{number(low, 3)} to {number(high, 3)}"
    return f"{low + 0.0:,.{decimals}f} to {high + 0.0:,.{decimals}f}".replace("-", "−")


def digits_apart(first: float, second: float) -> int:
    """Significant digits that show two digits of the numbers' difference, and at least four."""
    ratio = max(abs(first), abs(second)) / abs(first - second) if first != second else 1
    return min(max(4, round(math.log10(ratio)) + 2), 12) if math.isfinite(ratio) and ratio else 4


def percent(share: float | None, signed: bool = False) -> str:
    if share is None:
        return "–"
    if abs(share) >= 1000:
        return f"{number(100 * share, 2, signed)}%"
    if 0 < abs(share) < 0.001:
        return f"{number(100 * share, 1, signed)}%"
    sign = "+" if signed and share else ""
    return f"{share or 0.0:{sign},.{0 if abs(share) >= 0.1 else 1}%}".replace("-", "−")


def count(amount: int, noun: str) -> str:
    """An amount with its noun, as in "1 run" and "1,200 runs"."""
    return f"{amount:,} {noun if amount == 1 else noun + 's'}"


def duration(seconds: float) -> str:
    """A length of time in its natural unit."""
    seconds = max(seconds, 0)
    if seconds < 1:
        return f"{seconds * 1000:.0f} ms" if seconds >= 0.001 else "under 1 ms"
    if seconds < 100:
        return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:.1f} days"


def spelled(value: Any) -> str:
    """A value as a space file spells it."""
    if isinstance(value, list):
        return f"[{', '.join(map(spelled, value))}]"
    return json.dumps(value) if value is None or isinstance(value, bool) else printable(value)


def setting(config: Mapping[str, Any], name: str) -> str:
    """A parameter's value in a configuration, or "inactive". Null is a value like any other."""
    return spelled(config[name]) if name in config else "inactive"


def settings(config: Mapping[str, Any], limit: int = 12) -> str:
    pairs = [f"{printable(name)} = {spelled(value)}" for name, value in config.items()]
    return listed(pairs, limit, ", ")


def set_option(key: str, value: Any, ascii_only: bool = False) -> list[str]:
    """The command-line words that override a key of the space file."""
    return ["--set", f"{key}={json.dumps(value, ensure_ascii=ascii_only)}"]


def listed(items: list[str], limit: int = 5, last: str = " and ") -> str:
    """The items as a phrase, such as "a, b and 7 more"."""
    if len(items) > limit:
        return f"{', '.join(items[:limit])} and {len(items) - limit} more"
    return last.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
