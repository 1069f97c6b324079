"""What a folder's facts and records say about points, with every objective to be maximised."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from moeabench.arrays import Floats
from moeabench.config.study import Setting
from moeabench.problems.base import beyond, distinct_rows
from moeabench.sweeps.records import Record


def counted_objectives(record: Record) -> list[Any]:
    """The final points that are feasible and finite."""
    violations = record.get("violations") or [0] * len(record["objectives"])
    pairs = zip(record["objectives"], violations)
    return [point for point, violation in pairs if not violation and "inf" not in point and "-inf" not in point]


@dataclass(frozen=True)
class Geometry:
    signs: Floats
    front: Floats | None
    reference: Floats
    """From which each run's own `hypervolume` is measured."""
    is_fixed: bool
    """Whether that point is the problem's own or a given one, rather than made up from a few values."""

    @classmethod
    def of(cls, facts: Mapping[str, Any], setting: Setting) -> "Geometry":
        signs = np.array([1.0 if direction == "max" else -1.0 for direction in facts["directions"]])
        front = None if facts["front"] is None else distinct_rows(np.array(facts["front"], float) * signs)
        given = setting.config["problem"].get("reference_point")
        fixed = bool(given or facts.get("fixed_reference") or not setting.has_own_problem)
        stored = np.array(given or facts["reference_point"], float) * signs
        return cls(signs, front, stored if fixed or "worst" not in facts else beyond(facts["worst"] * signs), fixed)

    def points(self, rows: object) -> Floats:
        return np.array(rows, float).reshape(-1, len(self.signs)) * self.signs + 0.0

    def final_points(self, record: Record) -> Floats:
        return self.points(counted_objectives(record))
