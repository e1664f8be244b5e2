"""What guided a search beside its own runs, in words: earlier runs, short runs and features."""

from tuner.engine.record import Record
from tuner.formats import Meta, Phase, StageName
from tuner.report.text import count, listed, number, percent
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.holdout import FEWEST_IF_NEEDED
from tuner.tuning.related_runs import describe, usable_history


def about_history(record: Record) -> list[str]:
    return list(map(describe, usable_history(record.meta, record.scenario)))


def about_fidelity(record: Record) -> list[str]:
    fidelity, plan = record.scenario.fidelity, record.meta.get(Meta.SHORT_SEARCH)
    if fidelity is None or plan is None:
        return []
    if not plan["probes"]:
        return ["The budget was too small to try short runs, so all runs were full ones."]
    found = [f"{number(r, 2)} at {fidelity.name} = {level:,}" for level, r in plan["correlations"]]
    short = record.all_runs[record.all_runs.phase == Phase.SHORT]
    if short.empty:
        return ["The search ended before any short run."]
    price = sum(record.configs[c][fidelity.name] for c in short.config_id) / fidelity.full
    spent = f"{count(len(short), 'short run')} cost as much as {number(price, 2)} full ones"
    searched = int((record.runs.phase != Phase.VALIDATION).sum())
    use = f"{'The first' if found[1:] else 'That'} is too low to search on short runs"
    if plan["rungs"]:
        levels = " and then ".join(f"{level:,}" for level, _ in plan["rungs"])
        use = f"So the search began at {fidelity.name} = {levels}, to guide the full runs"
    return [
        f"On {plan['probes']} probes, short runs had a rank correlation with full ones of "
        f"{listed(found)}. {use}. "
        f"{spent}, {percent(price / (price + searched))} of the search."
    ]


def about_discovery(record: Record, findings: Findings) -> str | None:
    """Why no classes were found in the features, if there are features and none were."""
    leg = len(record.meta[Meta.BUDGETS])
    is_found = any(one.rule for one in findings.classes)
    if is_found or not record.scenario.features or Meta.GIVEN in record.meta:
        return None
    if Meta.SEARCHED.format(leg=leg) not in record.meta:
        return "The features have not been searched for classes yet."
    if Meta.FOR_DISCOVERY.format(leg=leg) not in record.meta:
        lack = "a larger budget"
        if not record.meta[Meta.SET_ASIDE]:
            lack = f"{FEWEST_IF_NEEDED} instances or more, and `holdout: true`"
        return f"The features were not searched for classes: that takes {lack}."
    if Meta.ENDED.format(leg=leg) in record.meta:
        return "The search was ended before it had confirmed any classes in the features."
    if StageName.OF_TREE.format(leg=leg) in record.stages:
        return "A split by the features was tried, but fresh runs did not confirm it."
    return "No feature was found to tell apart instances that want different settings."
