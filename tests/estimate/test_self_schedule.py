import itertools

import numpy as np
import pytest

from pipeline.estimate.plant.fossil import advantage_of_running


@pytest.mark.parametrize("seed", range(20))
def test_the_advantage_of_running_matches_trying_every_schedule(seed):
    random = np.random.default_rng(seed)
    profit, start = random.normal(0, 20, 7), random.uniform(0, 40, 7)
    schedules = np.array(list(itertools.product((0, 1), repeat=7)))
    earned = schedules @ profit - (np.diff(schedules, axis=1) > 0) @ start[1:]
    expected = [earned[on == 1].max() - earned[on == 0].max() for on in schedules.T]
    assert advantage_of_running(profit[:, None], start[:, None])[:, 0] == pytest.approx(expected)
