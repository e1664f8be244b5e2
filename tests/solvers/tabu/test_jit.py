import subprocess
import sys

KERNEL = """
from solvers.tabu.jit import kernel
from piece import answer

@kernel
def run():
    return answer()

print(run(), sum(run.stats.cache_hits.values()))
"""
PIECE = """
from solvers.tabu.jit import inline

@inline
def answer():
    return {}
"""


def test_a_kernel_is_cached_until_a_file_that_it_calls_changes(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)

    def answer_and_cache_hits(value):
        (tmp_path / "piece.py").write_text(PIECE.format(value))
        return subprocess.check_output([sys.executable, tmp_path / "main.py"], text=True).split()

    assert answer_and_cache_hits(1) == ["1", "0"]
    assert answer_and_cache_hits(1) == ["1", "1"]
    assert answer_and_cache_hits(22) == ["22", "0"]
