import csv
import random
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from rich.console import Console

import tuner

ODD = ["<b>x</b>", "=1+1", "$a_b$", "[red]_%&"]


def odd_target(config, instance, seed):
    if config["<i>n</i>"] == 3 and instance == 4:
        raise ValueError("<script>boom</script>")
    noise = random.Random(repr((config, seed))).random()
    return ODD.index(config["=mode"]) * instance + config["<i>n</i>"] + noise


SPACE = {
    "target": odd_target,
    "parameters": {"=mode": {"choices": ODD}, "<i>n</i>": {"type": "int", "range": [1, 3]}},
    "instances": {"<u>one</u>": [1, 2], "$\\two$": [3, 4]},
}


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    return tuner.study(SPACE, stages=8, replicates=2, seed=1, out=tmp_path_factory.mktemp("odd"))


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed((folder / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_every_table_and_figure_comes_in_both_formats(odd):
    def stems(pattern):
        return {file.stem for file in odd.folder.glob(pattern)}

    assert stems("tables/*.csv") == stems("tables/*.tex") == set(odd.tables)
    assert stems("figures/*.svg") == stems("figures/*.pdf")
    assert stems("figures/*.svg") >= {
        "winners-boxes",
        "winners-interaction-1",
        "design-1-residuals",
    }
    assert all(file.read_bytes().startswith(b"%PDF") for file in odd.folder.glob("figures/*.pdf"))


def test_odd_names_stay_text_in_the_page_and_the_figures(odd):
    page = Page(odd.folder)
    assert not page.tags & {"b", "i", "u", "script"}
    assert all(name in page.text for name in [*ODD, "<u>one</u>", "<script>boom</script>"])
    boxes = ElementTree.parse(odd.folder / "figures" / "winners-boxes.svg")
    assert set(ODD) <= set(boxes.getroot().itertext())


def test_odd_names_stay_text_in_spreadsheets_latex_and_the_terminal(odd):
    for file in odd.folder.rglob("*.csv"):
        with file.open() as stream:
            assert not [cell for row in csv.reader(stream) for cell in row if cell.startswith("=")]
    for file in odd.folder.glob("tables/*.tex"):
        source = file.read_text().replace(r"$\times$", "").replace("$-$", "")
        assert source.isascii()
        assert not re.search(r"(?<!\\)[$_%]|[<>]", source)
    console = Console(width=200, record=True)
    odd.show(console)
    screen = console.export_text()
    assert all(name in screen for name in ODD)


def test_the_page_leads_with_what_matters(odd):
    assert "With the numbers tuned, what matters most is =mode." in Page(odd.folder).text


def test_the_page_fits_wide_and_narrow_screens_and_loads_nothing(odd, browser):
    for view in browser.inspect((odd.folder / "report.html").read_text()):
        assert (view["overflow"], view["requests"], view["clipped"]) == (0, [], [])
        assert len(view["figure_widths"]) == len(list(odd.folder.glob("figures/*.svg")))
        assert {link[1:] for link in view["links"]} <= set(view["ids"])


def test_a_target_that_ignores_its_settings_still_gets_a_report(tmp_path):
    flat = {"target": lambda config, instance, seed: 1, "parameters": SPACE["parameters"]}
    tuner.study(flat, stages=5, replicates=1, method="bottom-up", out=tmp_path)
    assert "Nothing can be tested" in Page(tmp_path).text


@pytest.mark.parametrize("runs", [3, 50, 85])
def test_an_unfinished_study_gets_a_report_that_says_so(tmp_path, runs):
    calls = iter(range(runs))

    def stopped(config, instance, seed):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return seed % 7 + config["<i>n</i>"] / 100

    with pytest.raises(KeyboardInterrupt):
        tuner.study(SPACE | {"target": stopped}, method="bottom-up", stages=6, seed=1, out=tmp_path)
    assert "The study is not finished" in Page(tmp_path).text


def test_another_runs_folder_is_not_overwritten(odd, tmp_path):
    (tmp_path / "run.db").touch()
    with pytest.raises(tuner.InputError, match="another run"):
        odd.write(tmp_path)
