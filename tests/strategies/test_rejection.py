"""A configuration that irace's runner rejects once cannot win, however good its other runs are."""

import pytest

import tuner
from tests.targets.harness import script

RUNNER = """
case "$*" in
  *i3*unsound*) echo Inf;;
  *unsound*) echo $((50 + $3 % 20));;
  *) echo $((100 + $3 % 20));;
esac
"""


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["auto", "iterated", "random"])
def test_a_rejected_configuration_does_not_win(name, tmp_path):
    script(tmp_path / "runner", RUNNER)
    space = {
        "target": {"command": [str(tmp_path / "runner")], "protocol": "irace"},
        "parameters": {"mode": {"choices": ["safe", "unsound"], "default": "safe"}},
        "instances": [f"i{number}" for number in range(6)],
    }
    result = tuner.tune(space, tuner=name, budget=60, validation=0, seed=1, jobs=1)
    assert "rejected" in set(result.runs.status)
    assert result.best == {"mode": "safe"}
