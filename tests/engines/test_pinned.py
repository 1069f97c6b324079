"""Each line of pinned_runs.txt has a setting's id, a digest of three of its runs, and its overrides.

Release 0.1.0 made the first 151, and 0.3.0 the rest.
If a change must alter a run, see "Keeping promises" in docs/architecture.md.
"""

import hashlib
import json
from pathlib import Path

import pytest

from moeabench.config.components.build import spec_of
from tests.support import setting_for

PINNED = [line.split(" ", 2) for line in Path(__file__).with_name("pinned_runs.txt").read_text().splitlines()]
FIELDS = "engine evaluations stop_reason covered covered_at max_r max_counter trace population objectives discoveries"


@pytest.mark.parametrize(("name", "digest", "overrides"), PINNED, ids=[line[2] for line in PINNED])
def test_a_released_setting_keeps_its_id_and_its_runs(name, digest, overrides):
    setting = setting_for(f"{overrides} termination=budget termination.max_evaluations=3000")
    results = [[getattr(result, field) for field in FIELDS.split()] for result in map(spec_of(setting).run, range(3))]
    assert (setting.id, hashlib.sha256(json.dumps(results, default=vars).encode()).hexdigest()[:12]) == (name, digest)
