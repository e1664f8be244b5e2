import textwrap

import pytest

from tuner.space import load_scenario


@pytest.fixture
def write(tmp_path):
    """Writes an indented text to a file in the test's folder, and gives its path."""

    def write_file(name, text=""):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        if text.lstrip().startswith("#!"):
            path.chmod(0o755)
        return path

    return write_file


@pytest.fixture
def load(write):
    """Loads the text of a space file."""
    return lambda text, **options: load_scenario(write("space.yaml", text), **options)
