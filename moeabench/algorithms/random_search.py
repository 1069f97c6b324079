"""Random search, the baseline that learns nothing."""

import moeabench


class RandomSearch(moeabench.Algorithm):
    """Pure random search, as discussed by Brooks (Operations Research 1958).

    - The solutions are uniform and independent, so one may come twice.
    - The result is the non-dominated set of them all. That is `run.archive`, so there is no `run.hold`.
    """

    def solve(self, run: moeabench.Run) -> None:
        while True:
            run.evaluate(run.random_x())

    def why_unfit(self, space: str, directions: tuple[str, ...], has_constraints: bool) -> str | None:
        return "it has no uniform solution; give problem.lower and problem.upper" if "unbounded" in space else None
