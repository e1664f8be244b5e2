import pytest

import tuner

# Optuna 4.5 does not ship its cases yet.
pytest_samplers = pytest.importorskip("optuna.testing.pytest_samplers")


class TestOptunasOwnCases(pytest_samplers.BasicSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: tuner.RaceSampler(seed=1)
