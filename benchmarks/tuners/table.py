"""Regrets as Markdown."""

from collections.abc import Iterable

import pandas as pd
from scipy import stats

from benchmarks.tuners import regret
from benchmarks.tuners.names import IRACE, OLD_IRACE, PEERS, RANDOM, SMAC, TITLES, TPE
from benchmarks.tuners.problems import GROUPS, is_exact
from benchmarks.tuners.regret import Regrets, regrets_of

NO_ROWS = "No rows yet: use `run`, then `yardstick`."
OUTSIDE_COLUMNS = {
    "All": GROUPS["outside"],
    "Live alone": GROUPS["live"],
    "Development": GROUPS["dev"],
    "Held out": GROUPS["held-out"],
}
OWN_COLUMNS = {
    "All": GROUPS["own"],
    "Live alone": [name for name in GROUPS["own"] if not is_exact(name)],
}
SECTIONS = {
    "dev": "outside solvers, development",
    "held-out": "outside solvers, held out",
    "own-dev": "our own problems, development",
    "own-held-out": "our own problems, held out",
}


def report(rows: pd.DataFrame, tuners: list[str] | None) -> str:
    """The ratios of `auto` or of `tuners` to the peers, then a table for each budget and group."""
    if tuners:
        rows = rows[rows.tuner.isin([*PEERS, *tuners])]
    sections = {}
    for tuner in tuners or ["auto"]:
        title = f"Regret of `{tuner}` as a ratio to a peer's"
        sections[f"{title}, on outside solvers"] = overview(rows, tuner, OUTSIDE_COLUMNS)
        sections[f"{title}, on our own problems"] = overview(rows, tuner, OWN_COLUMNS)
    for group, title in SECTIONS.items():
        for runs, part in rows[rows.problem.isin(GROUPS[group])].groupby("budget"):
            sections[f"{runs:,} runs, {title}"] = by_problem(part)
    return _joined(sections)


def brief(rows: pd.DataFrame, labels: list[str]) -> str:
    """Trials beside the first peer, on the problems and budgets that the trials have."""
    sections = {}
    for kind in "outside", "own":
        for runs, part in rows[rows.problem.isin(GROUPS[kind])].groupby("budget"):
            part = part[part.problem.isin(part[part.tuner.isin(labels)].problem)]
            if len(part):
                shown = [*_rivals(part)[:1], *(t for t in labels if t in set(part.tuner))]
                sections[f"{runs:,} runs, {kind}"] = by_problem(part, list(dict.fromkeys(shown)))
    return _joined(sections)


def overview(rows: pd.DataFrame, tuner: str, columns: dict[str, list[str]]) -> str:
    """A line for each budget and peer, and a column for each group of problems."""
    lines = []
    for runs, part in rows[rows.problem.isin(columns["All"])].groupby("budget"):
        ours = regrets_of(part, tuner)
        for peer in PEERS:
            theirs = regrets_of(part, peer)
            if peer != tuner and (shared := ours.keys() & theirs.keys()):
                cells = [_ratio(_only(ours, names), theirs) for names in columns.values()]
                worse = ", ".join(regret.clearly_worse(ours, theirs)) or "none"
                lines.append([f"{runs:,}", TITLES.get(peer, peer), len(shared), *cells, worse])
    head = ["Runs", "Peer", "Problems", *columns, "Clearly worse on"]
    return _markdown(head, lines) if lines else ""


def by_problem(rows: pd.DataFrame, tuners: list[str] | None = None) -> str:
    """Mean regrets at one budget, with ratios and losses below them."""
    present = set(rows.tuner)
    tuners = tuners or [*(peer for peer in PEERS if peer in present), *sorted(present - {*PEERS})]
    regrets = {tuner: regrets_of(rows, tuner) for tuner in present}
    names = rows.problem.unique()
    lines = [[name, *(_cell(regrets[tuner].get(name)) for tuner in tuners)] for name in names]

    def add(title: str, cells: dict[str, str]) -> None:
        if any(cells.values()):
            lines.append([title, *(cells.get(tuner, "") for tuner in tuners)])

    for place, peer in enumerate(_rivals(rows)):
        theirs, title = regrets[peer], TITLES[peer]
        others = {t: regrets[t] for t in tuners if t != peer and regrets[t].keys() & theirs.keys()}
        parts = {f"ratio to {title}" if place else f"**ratio to {title}**": others}
        if place == 0:
            for part, group in ("live alone", "live"), ("recorded alone", "recorded"):
                if 0 < len(set(names) & set(GROUPS[group])) < len(names):
                    parts[part] = {t: _only(ours, GROUPS[group]) for t, ours in others.items()}
            parts["without the biggest win"] = {
                tuner: regret.without_biggest_win(ours, theirs) for tuner, ours in others.items()
            }
        for part, chosen in parts.items():
            add(part, {tuner: _ratio(ours, theirs) for tuner, ours in chosen.items()})
        losses = {tuner: regret.clearly_worse(ours, theirs) for tuner, ours in others.items()}
        add(f"clearly worse than {title}", {t: ", ".join(v) or "none" for t, v in losses.items()})
    add("own CPU ms per run", {t: f"{rows[rows.tuner == t].own_ms.mean():.1f}" for t in tuners})
    add("seeds", {tuner: _seeds(regrets[tuner]) for tuner in tuners})
    return _markdown(["problem", *tuners], lines)


def _rivals(rows: pd.DataFrame) -> list[str]:
    """The peers to which a table gives ratios. Random search stands in where irace has no rows."""
    present = set(rows.tuner)
    iraces = [name for name in (IRACE, OLD_IRACE) if name in present][:1]
    return [name for name in (*iraces, TPE, SMAC if iraces else RANDOM) if name in present]


def _only(regrets: Regrets, names: list[str]) -> Regrets:
    return {name: seeds for name, seeds in regrets.items() if name in names}


def _ratio(ours: Regrets, theirs: Regrets) -> str:
    if not ours.keys() & theirs.keys():
        return ""
    if any(len(side[name]) < 2 for side in (ours, theirs) for name in ours.keys() & theirs.keys()):
        return f"{regret.ratio(ours, theirs)[0]:.2f} (no interval)"
    return "{:.2f} ({:.2f} to {:.2f})".format(*regret.ratio(ours, theirs))


def _cell(seeds: pd.Series | None) -> str:
    if seeds is None:
        return ""
    if len(seeds) < 2:
        return f"{seeds.mean():.3f}"
    return f"{seeds.mean():.3f} ± {stats.t.ppf(0.975, len(seeds) - 1) * seeds.sem():.3f}"


def _seeds(regrets: Regrets) -> str:
    counts = [len(seeds) for seeds in regrets.values()]
    return " to ".join(map(str, sorted({min(counts), max(counts)})))


def _markdown(head: list[str], lines: Iterable[list]) -> str:
    table = [head, ["---"] * len(head), *lines]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in table)


def _joined(sections: dict[str, str]) -> str:
    parts = [f"### {title}\n\n{text}" for title, text in sections.items() if text]
    return "\n\n".join(parts) or NO_ROWS
