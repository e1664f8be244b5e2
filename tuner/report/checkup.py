"""What `tune check` prints."""

from tuner.checking import Checkup
from tuner.report.durations import duration


def checkup_lines(checkup: Checkup) -> list[str]:
    classes = f" in {checkup.classes} classes" if checkup.classes > 1 else ""
    rows = {
        "Parameters": f"{checkup.parameters} ({checkup.conditional} conditional)",
        "Forbidden rules": str(checkup.forbidden),
        "Instances": f"{checkup.instances or 'none'}{classes}",
    }
    if checkup.seconds is not None and checkup.estimated_seconds is not None:
        runs = f"{checkup.runs:,} runs" if checkup.runs else "the time limit"
        rows |= {
            "Trial run": str(checkup.command),
            "Cost": f"{checkup.cost:.12g}, in {duration(checkup.seconds)}",
            "Estimate": f"{duration(checkup.estimated_seconds)} for {runs} with --jobs "
            f"{checkup.jobs}, if all runs take as long as this one",
        }
    return [f"{label + ':':<17}{text}" for label, text in rows.items()] + ["The space is valid."]
