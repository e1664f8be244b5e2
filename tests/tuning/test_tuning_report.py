import csv
import io
import json
import random
import re
import subprocess
import sys

import pytest
from rich.console import Console

import tuner
from tuner.tuning.pages.tuning_figures import DESCRIPTIONS
from tuner.tuning.pages.tuning_summary import show_summary

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:tests")
BOLD, FORMULA, MATH, MARKUP = "<b>x</b>", "=1+1", "$a_b$", "[red]r[/blue]\x1b[2J"
UNIT = {"type": "float", "range": [0, 1], "default": 1}


def awkward_target(config, instance, seed):
    if config[MATH] > 0.93:
        raise ValueError("<script>alert(1)</script>")
    optimum = 0.1 if instance in (BOLD, FORMULA) else 0.7
    cost = 9 + 20 * (config[MATH] - optimum) ** 2 + 4 * (config[BOLD] != FORMULA)
    noise = random.Random(f"{seed}{config}").gauss(0, 0.2)
    return {"cost": cost + noise, "@note": "-x", "seed": 7, "moves": -3}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    parameters = {
        MATH: {**UNIT, "default": 0.9},
        BOLD: {"choices": [MARKUP, FORMULA, "$\\frac{$", "色"]},
        "n": {"type": "int", "range": [-9, -1], "when": f"`{MATH}` < 0.5"},
    }
    instances = {"<i>c</i>": [{"label": BOLD}, FORMULA], MARKUP: ["w" * 150, MATH]}
    spec = {"target": awkward_target, "parameters": parameters, "instances": instances}
    return tuner.tune(spec, budget=900, seed=1, tuner="holm", out=tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def page(awkward):
    return (awkward.folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def seen(page, browser):
    return browser.inspect(page)


def summary(result):
    console = Console(file=io.StringIO(), width=200)
    show_summary(result._record, result._findings, console)
    return console.file.getvalue()


def test_the_first_screen_answers_and_the_rest_follows_in_order(seen):
    wide = seen[0]
    order = [
        *("better than the", "what should i use", "how much better", "how sure", "any class"),
        *("\nagainst the defaults\n", "their settings", "each of them on each class"),
        *("overall and in each class", "from the defaults to", "effect\n", "\nfinalists\n"),
        *("\nprogress\n", "the race, and why", "\nfailures\n", "--seed|seed=1"),
    ]
    assert re.search(".*".join(f"({part})" for part in order), wide["text"].lower(), re.S)
    assert wide["cards_end"] < 800


def test_names_stay_text_in_the_page_and_its_figures(seen):
    wide = seen[0]
    assert all(name in wide["text"] for name in (BOLD, "<i>c</i>", "<script>alert(1)</script>"))
    assert {BOLD, MATH, FORMULA, "色"} <= set(wide["figure_texts"])
    assert "i" not in wide["tags"]
    assert wide["scripts"] == 1  # the page's own


def test_the_page_is_self_contained_and_fits_wide_and_narrow_screens(seen):
    for view in seen:
        assert view["requests"] == view["errors"] == view["clipped"] == []
        assert view["overflow"] == 0
        assert len(view["figure_widths"]) >= 4
        assert min(view["figure_widths"]) > 200
        assert len(set(view["ids"])) == len(view["ids"])
        assert {link.removeprefix("#") for link in view["links"]} <= set(view["ids"])


def test_the_page_reads_the_same_without_its_script(page, seen, browser):
    (plain,) = browser.inspect(page, [1200], scripts=False)
    assert plain["text"].split() == seen[0]["text"].split()
    assert len(browser.texts(".mark > title")) > 100


@pytest.mark.parametrize("width", [1200, 360])
def test_hovering_tells_which_run_or_configuration_a_mark_is(awkward, page, browser, width):
    browser.open(page, width)
    browser.hover("svg[aria-label^=Box] .mark")
    (tip,) = browser.texts("#tip:not([hidden])")
    run, config_id = map(int, re.match(r"run (\d+) of configuration (\d+)", tip).groups())
    row = awkward.runs.set_index("run").loc[run]
    assert (row.config_id, f" on {row.instance}: " in tip) == (config_id, True)
    browser.hover("#gains svg .mark")
    assert re.search(r"winner [\d.]+, defaults [\d.]+", browser.texts("#tip")[0])
    assert browser.evaluate("tip.getBoundingClientRect().right") <= width
    browser.hover("h1")
    assert browser.texts("#tip:not([hidden])") == browser.errors == []


def test_a_click_sorts_a_table_by_number_and_another_turns_it(page, browser):
    browser.open(page)
    browser.click("#gains summary")
    for descending in (False, True):
        browser.click("#gains details th:nth-child(3)")
        costs = list(map(float, browser.texts("#gains details td:nth-child(3)")))
        assert len(set(costs)) == 4
        assert costs == sorted(costs, reverse=descending)
    assert browser.errors == []


def test_the_page_prints_on_a_few_sheets(page, browser):
    assert 2 <= len(re.findall(rb"/Type /Page\b", browser.pdf(page))) <= 7


def test_a_script_gets_the_same_figures_by_name(awkward, page):
    drawn = awkward.figures()
    assert set(drawn) >= {*DESCRIPTIONS, f"effect of {MATH}"}
    assert len(drawn) == page.count("<svg ")
    drawn[f"effect of {MATH}"].savefig(saved := io.StringIO(), format="svg")
    assert "</text>" in saved.getvalue()  # the report's style holds outside the report


def test_the_page_is_rebuilt_from_the_store_byte_for_byte(awkward):
    rebuilt = tuner.load(awkward.folder).to_html()
    assert rebuilt == (awkward.folder / "report.html").read_text(encoding="utf-8")


def test_names_stay_text_in_the_terminal(awkward):
    screen = summary(awkward)
    assert "[red]r[/blue]\\x1b[2J" in screen
    assert "\x1b" not in screen
    assert str(awkward.folder / "report.html") in screen
    assert "No default is given for <b>x</b>" in screen


def test_the_summary_tells_null_from_inactive():
    parameters = {
        "weights": {"choices": [None, "equal"], "default": "equal"},
        "limit": {"choices": [None, 3], "when": "weights != 'equal'"},
    }
    spec = {"target": lambda c, *_: sum(map(bool, c.values())), "parameters": parameters}
    result = tuner.tune(spec | {"deterministic": True}, budget=9, seed=1, tuner="random")
    assert re.search(r"weights +null +equal *\n *limit +null +inactive", summary(result))
    assert list(result.elites.params_limit) == ["null"]


def test_runs_csv_has_plain_numbers_safe_text_and_the_measures(awkward):
    with (awkward.folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == [
        *("run", "phase", "config_id", "instance", "class", "seed", "cost", "status", "seconds"),
        *(f"params_{MATH}", f"params_{BOLD}", "params_n", "'@note", "measure_seed", "moves"),
        "error",
    ]
    assert f"'{FORMULA}" in {row["instance"] for row in rows}
    assert {row["params_n"] for row in rows} <= {"", *map(str, range(-9, 0))}
    assert {(row["cost"], row["moves"]) for row in rows if row["status"] != "ok"} == {("", "")}
    assert {(row["'@note"], row["moves"]) for row in rows if row["cost"]} == {("'-x", "-3")}
    assert [float(row["cost"]) for row in rows if row["cost"]] == list(awkward.runs.cost.dropna())


def noisy(config, instance, seed):
    return config["x"] + random.Random(f"{seed}{config}").gauss(0, 0.1)


ODD_TUNINGS = {
    "one run": {"budget": 1, "validation": 0},
    "one validation run": {"validation": 1},
    "constant": {"target": lambda *_: 0},
    "one configuration": {"parameters": {"x": {"choices": [1]}}},
    "huge": {"target": lambda *call: 1e300 * noisy(*call)},
    "tiny": {"target": lambda *call: 1e-300 * noisy(*call)},
    "large offset": {"target": lambda *call: 1e15 + 100 * noisy(*call)},
    "negative": {"target": lambda *call: noisy(*call) - 0.5, "direction": "maximize"},
    "normalised": {"normalize": True, "instances": {"a": [1, 2], "b": [3]}, "budget": 300},
    "failing": {"target": lambda c, i, s: noisy(c, i, s) / (s % 3 == 0)},
    "many classes": {"instances": {f"c{n}": [n] for n in range(120)}, "budget": 400},
    "many choices": {"parameters": {"x": {"choices": list(range(40))}}, "budget": 500},
    "log scale": {"parameters": {"x": {**UNIT, "range": [1e-6, 9], "log": True}}},
}


@pytest.mark.filterwarnings("error", "ignore::UserWarning:tests")
@pytest.mark.parametrize("keys", ODD_TUNINGS.values(), ids=ODD_TUNINGS)
def test_odd_tunings_are_reported_without_a_stray_value(keys):
    spec = {"target": noisy, "parameters": {"x": UNIT}, "budget": 150, **keys}
    result = tuner.tune(spec, seed=1, tuner="holm")
    assert json.loads(result.to_json(), parse_constant=pytest.fail)["config"] == result.best
    page = result.to_html().partition("<main>")[2].partition("</main>")[0]
    quoted = "<pre>.*?</pre>"  # the target's own errors
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(quoted, "", page, flags=re.S))
    for title, content in re.findall(r"<section id=.*?<h2>(.*?)</h2>(.*?)</section>", page, re.S):
        assert re.search("<p[ >]|<td|<svg", content), f"{title} is empty"
    assert not re.search(r"<tbody>\s*</tbody>", page)
    assert not re.search(r"\b(nan|inf|None)\b", summary(result))


def test_without_validation_the_search_supplies_the_table_and_says_so():
    spec = {"target": noisy, "parameters": {"x": UNIT}, "instances": {"a": [1], "b": [2]}}
    result = tuner.tune(spec, budget=100, validation=0, seed=1, tuner="holm")
    assert result.validation is None
    assert re.search(
        "both ran in the search.* a .* b .*overall.*Not validated", summary(result), re.S
    )


def test_a_result_needs_no_heavy_library():
    heavy = {"matplotlib", "sklearn", "statsmodels"}
    code = f"import sys, tuner.tuning.result; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
