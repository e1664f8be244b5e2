import pytest
from optuna.testing import pytest_samplers

import tuner


class TestOptunasOwnCases(pytest_samplers.BasicSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: tuner.RaceSampler(seed=1)
