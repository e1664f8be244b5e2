"""Real users' files, held against the tools that they were written for."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from tuner.errors import InputError
from tuner.space import Choice, Space, load_scenario
from tuner.space.reading.checks import check_space
from tuner.space.reading.foreign import import_space

POINTS = 100

# For each table of raw values: which parameters irace finds active, and whether it allows the row.
ASK_IRACE = """
for (stem in commandArgs(TRUE)) {
  parameters <- irace::readParameters(paste0(stem, ".parameters"), digits = 15)
  rules <- irace:::readForbiddenFile(paste0(stem, ".forbidden"))
  table <- read.csv(paste0(stem, ".csv"), colClasses = "character", check.names = FALSE)
  numeric <- parameters$names[parameters$types %in% c("i", "r")]
  table[numeric] <- lapply(table[numeric], as.numeric)
  answers <- sapply(seq_len(nrow(table)), function(row) {
    config <- as.list(table[row, , drop = FALSE])
    for (name in names(parameters$conditions))
      if (!irace:::conditionsSatisfied(parameters, config, name)) config[[name]] <- NA
    frame <- as.data.frame(config, check.names = FALSE)
    allowed <- nrow(irace:::checkForbidden(frame, rules)) == 1
    paste(c(allowed, names(config)[!is.na(config)]), collapse = " ")
  })
  writeLines(answers, paste0(stem, ".answers"))
}
"""


@pytest.fixture(scope="module")
def rows(data):
    with (data / "parameter_counts.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["parameters"]]


@pytest.fixture(scope="module")
def imports(data, rows, tmp_path_factory):
    """Each valid file's import, and the scenario loaded from what it wrote."""
    folder = tmp_path_factory.mktemp("imported")
    results = {row["file"]: import_space(data / row["file"], folder / row["file"]) for row in rows}
    return {name: (result, load_scenario(result.output)) for name, result in results.items()}


def raw_values(space):
    """Values for every parameter, active or not, so that the other tool decides for itself."""
    always = Space([replace(p, when=None) for p in space.parameters])
    return always.decode(np.random.default_rng(0).random((POINTS, len(space.names))))


def test_every_valid_file_has_the_known_counts(rows, imports):
    assert len(rows) > 30
    for row in rows:
        result, scenario = imports[row["file"]]
        for counted in (result, check_space(scenario)):
            counts = {
                k: str(getattr(counted, k)) for k in ("parameters", "conditional", "forbidden")
            }
            assert row == row | counts


def test_invalid_files_get_their_line(data):
    with pytest.raises(InputError, match="line 25: the parameter weightMin is defined twice"):
        import_space(data / "irace/jMetal-jMetal-mopso-parameters.txt")
    with pytest.raises(InputError, match=r"line \d+: \\s in .* is not an escape"):
        import_space(next(data.glob("irace/*julia-scenario.txt")))


def test_irace_agrees_unless_a_note_says_that_it_compares_text(data, imports, tmp_path):
    if not shutil.which("Rscript"):
        pytest.skip("needs R with the package irace")
    ours = {}
    for name in [name for name in imports if name.startswith("irace/") and "crace" not in name]:
        stem = tmp_path / name.removeprefix("irace/")
        ours[stem] = _ask_both(data / name, stem)
    (tmp_path / "ask.R").write_text(ASK_IRACE)
    subprocess.run(["Rscript", tmp_path / "ask.R", *ours], check=True)
    differ = {
        stem.name
        for stem, (answers, _) in ours.items()
        if answers != stem.with_name(f"{stem.name}.answers").read_text().splitlines()
    }
    noted = {stem.name for stem, (_, notes) in ours.items() if "as text" in str(notes)}
    assert differ == noted == {stem.name for stem in ours if "spear" in stem.name}
    assert any(answer.startswith("FALSE") for answers, _ in ours.values() for answer in answers)


def _ask_both(source, stem):
    """Write the files for irace 3, which has no sections. Gives our own answers and notes."""
    text = re.split(r"(?m)^\[global\]", source.read_text())[0]
    parameters, rules, *_ = [*re.split(r"(?m)^\[forbidden\]", text), ""]
    if (more := source.with_name(source.name.replace("parameters", "forbidden"))).exists():
        rules += "\n" + more.read_text()
    stem.with_name(f"{stem.name}.parameters").write_text(parameters)
    stem.with_name(f"{stem.name}.forbidden").write_text(rules)
    stem.write_text(f"{parameters}\n[forbidden]\n{rules}")
    result = import_space(stem, stem.with_suffix(".yaml"))
    space = load_scenario(result.output).space
    raw = raw_values(space)
    with stem.with_name(f"{stem.name}.csv").open("w") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([space.names, *map(dict.values, raw)])
    configs = map(space.complete, raw)
    return [" ".join([str(space.allows(c)).upper(), *c]) for c in configs], result.notes


@pytest.mark.filterwarnings("ignore")  # ConfigSpace's PCS readers are deprecated
def test_configspace_agrees(data, rows, imports):
    from ConfigSpace.read_and_write import pcs, pcs_new

    forbidden = 0
    for row in [row for row in rows if row["read_by"].startswith("ConfigSpace")]:
        reader = pcs if "old" in row["read_by"] else pcs_new
        theirs = reader.read((data / row["file"]).read_text().splitlines())
        space = imports[row["file"]][1].space
        assert _as_text(space, space.baseline()) == pytest.approx(
            dict(theirs.get_default_configuration())
        )
        for raw in raw_values(space):
            values, config = _as_text(space, raw), space.complete(raw)
            vector = np.array([theirs[name].to_vector(values[name]) for name in theirs], float)
            for index, name in enumerate(theirs):  # parents come first
                if not all(
                    c.satisfied_by_vector(vector) for c in theirs.parent_conditions_of[name]
                ):
                    vector[index] = np.nan
            active = {name for name, v in zip(theirs, vector, strict=True) if not np.isnan(v)}
            refused = any(rule.is_forbidden_vector(vector) for rule in theirs.forbidden_clauses)
            assert (set(config), space.allows(config)) == (active, not refused), row["file"]
            forbidden += refused
    assert forbidden > 0


def _as_text(space, config):
    return {k: str(v) if isinstance(space.by_name[k], Choice) else v for k, v in config.items()}
