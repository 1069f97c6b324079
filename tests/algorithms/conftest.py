from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.support import deviation, enough, glances

RECORDED = Path(__file__).with_name("twin_runtimes.txt")
"""Mean, sd and number of many runs of each twin. `pytest --record-twins` adds them anew, in some twenty minutes."""


@pytest.fixture
def beside_twin(request):
    """Gives samples of a twin and of the engine, once their mean evaluations have passed against the recorded one.

    The twin is a function from a seed to its evaluations, or to a tuple that starts with them.
    """

    def sample(twin, spec, overrides, count):
        overrides = " ".join(overrides.split())

        def slow_runs(seeds):
            results = list(map(twin, seeds))
            return results, np.array(results).reshape(len(results), -1)[:, 0]

        slow, times = slow_runs(range(count))
        if request.config.option.record_twins:
            _, many = slow_runs(range(count, count + max(3 * enough(stats.variation(times)) // 2, count)))
            with RECORDED.open("a") as file:
                print(f"{many.mean():.3f} {many.std(ddof=1):.3f} {len(many)} {overrides}", file=file)
        lines = [line.split(" ", 3) for line in RECORDED.read_text().splitlines()]
        mean, sd, recorded = {line[3]: map(float, line[:3]) for line in lines}[overrides]
        fast = glances(spec, 2 * int(recorded))  # the two have the standard error of `enough` runs
        assert deviation(times, mean, sd, recorded) < 4
        assert deviation([run.evaluations for run in fast], mean, sd, recorded) < 4
        return slow, fast

    return sample
