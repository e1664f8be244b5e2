"""A study's plan and findings in sentences, for the terminal and the page alike."""

import math

from tuner.report.text import count, duration, listed, number, spelled
from tuner.studies.analysis.bottom_up import BottomUp
from tuner.studies.analysis.factorial_model import FactorialModel
from tuner.studies.analysis.factors import term_name
from tuner.studies.analysis.responses import MEANINGS
from tuner.studies.analysis.study_findings import StudyFindings
from tuner.studies.analysis.top_down import Design
from tuner.studies.study_plan import StudyPlan

EFFECTS_NAMED = 4


def plan_lines(plan: StudyPlan) -> list[str]:
    fewest, most = plan.runs
    races = sum(len(race) > 1 for race in plan.races)
    lines = [
        f"A study of {_range(f'{fewest:,}', f'{most:,}')} runs:",
        f"  grid     {plan.grid_runs:,} runs: {len(plan.configs):,} configurations on "
        f"{count(plan.grid_blocks, 'block')}",
    ]
    if plan.stages and races:
        cost = f"up to {plan.most_race_runs:,} runs" if plan.most_race_runs else "no further runs"
        depth = count(max(plan.stages, plan.grid_blocks), "block")
        lines.append(f"  races    {cost}: {count(races, 'race')} on up to {depth}")
    if plan.stages:
        lines.append(
            f"  winners  {plan.winner_runs:,} runs: {plan.winner_runs // plan.winner_blocks} "
            f"configurations on {count(plan.winner_blocks, 'block')}"
        )
    return lines + plan.remarks()


def estimate_line(plan: StudyPlan, seconds_per_run: float) -> str:
    fewest, most = (duration(runs * seconds_per_run) for runs in plan.runs)
    return f"At the pace of these first runs, the study takes about {_range(fewest, most)}."


def headline(findings: StudyFindings) -> str:
    if findings.best is None:
        return "No block is complete yet, so there is nothing to analyse."
    bottom_up = findings.bottom_up
    if bottom_up and len(findings.plan.races) > 1:
        models, scope = [bottom_up.model], "With the numbers tuned, " * (findings.races is not None)
    elif findings.top_down and findings.top_down.designs:
        models, scope = [design.model for design in findings.top_down.designs], "Over the grid, "
    elif bottom_up:
        differ = "differ" if bottom_up.model.significant else "do not differ"
        return f"The leaders of the race {differ} significantly."
    else:
        return "No two configurations have the same parameters, so there are only their means."
    effects = sorted((e for m in models for e in m.significant), key=lambda e: -e.eta_squared)
    names = list(dict.fromkeys(name for effect in effects for name in effect.term.treatments))
    finding = f"what matters most is {names[0]}" if names else "nothing shows a significant effect"
    if len(names) > 1:
        finding += f", then {listed(names[1:], EFFECTS_NAMED)}"
    sentence = f"{scope}{finding}."
    return sentence[0].upper() + sentence[1:]


def best_settings(findings: StudyFindings) -> list[tuple[str, str]]:
    config = {} if findings.best is None else findings.plan.configs[findings.best]
    return [(name, spelled(v)) for name, v in config.items() if name not in findings.plan.held]


def margin_line(findings: StudyFindings) -> str:
    """How far the best configuration is ahead of the others."""
    quantity = "cost" if findings.response == "raw" else findings.response
    if findings.bottom_up:
        means = findings.bottom_up.winners["mean"].tolist()
        last = f" and {number(means[-1])} for the last of {len(means)}" * (len(means) > 2)
        return (
            f"Its mean {quantity} is {number(means[0])}, against {number(means[1])} for the "
            f"runner-up{last}."
        )
    if findings.top_down is None:
        return ""
    best, overall = findings.top_down.refined["mean"][0], findings.top_down.layout.values.mean()
    return (
        f"Its mean {quantity} is {number(best)}, against {number(overall)} for the whole grid. "
        "The same runs chose it, so this flatters it."
    )


def winners_line(findings: StudyFindings, bottom_up: BottomUp) -> str:
    blocks, size = bottom_up.layout.costs.shape
    if len(findings.plan.races) == 1:
        who = f"No qualitative parameter varies, so the {size} leaders of the one race"
    elif findings.races is None:
        who = f"There are no numbers to race, so all {size} configurations"
    else:
        who = f"A race tuned the numbers of each combination of choices. The {size} winners"
    return f"{who} are compared on {count(blocks, 'further block')}. {friedman_line(bottom_up)}"


def design_title(design: Design) -> str:
    size = count(design.model.values.shape[1], "configuration")
    return f"{design.title} ({size})" if design.title else f"All {size}"


def response_line(findings: StudyFindings) -> str:
    better = "Higher" if findings.higher_is_better else "Lower"
    return (
        f"The response is {findings.response}: {MEANINGS[findings.response]}. {better} is better."
    )


def effects_line(model: FactorialModel) -> str:
    if all(math.isnan(effect.p_value) for effect in model.effects):
        return "Nothing can be tested: the response does not vary, or there are too few runs."
    if not (significant := model.significant):
        return "No effect is significant at 5%."
    effects = [f"{term_name(e.term)} ({e.eta_squared:.1%})" for e in significant]
    named = listed(effects, EFFECTS_NAMED, ", ")
    return f"Significant at 5%, with the share of the variation within blocks: {named}."


def class_line(findings: StudyFindings) -> str | None:
    """Whether the classes want different things, by the winners if there are any."""
    models = [findings.bottom_up.model] if findings.bottom_up else list(findings.models.values())
    if not any(effect.term.classes for model in models for effect in model.effects):
        return None
    found = [term_name(e.term) for model in models for e in model.significant if e.term.classes]
    if not found:
        return "No effect differs significantly between the classes of instances."
    return f"Effects differ between the classes: {', '.join(dict.fromkeys(found))}."


def friedman_line(bottom_up: BottomUp) -> str:
    if (ranks := bottom_up.ranks) is None:
        return "One block is too few for Friedman's test."
    test = f"Friedman's test ({p_clause(ranks.test.p_value)}, Kendall's W {ranks.kendall_w:.2f})"
    worse = f"{ranks.worse.sum()} of the {len(ranks.worse)}" if ranks.worse.any() else "none"
    return f"{test} and Conover's comparisons show {worse} to be worse than the best ranked."


def residual_line(model: FactorialModel) -> str:
    if model.checks is None:
        return "The model leaves no residuals to check."
    if not model.doubts:
        return "The residuals show no large departure from what the F-test assumes."
    return (
        f"The residuals are {' and '.join(model.doubts)}, so check a p-value near 5% with the "
        "rank response."
    )


def p_text(p_value: float) -> str:
    if p_value < 1e-15:
        return "< 1e-15"
    return f"{p_value:.4f}" if p_value >= 1e-4 else f"{p_value:.0e}".replace("e-0", "e-")


def p_clause(p_value: float) -> str:
    text = p_text(p_value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def _range(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"
