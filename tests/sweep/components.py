"""A user's algorithm whose runs misbehave on request. It draws one number, so a file can single out a seed."""

from tests.support import write

SOURCE = """
    import os
    import pathlib
    import time

    import moeabench
    from shared_code import sample

    class Fickle(moeabench.Algorithm):
        def __init__(self, signals: str, pause: float = 0.0):
            self.signals, self.pause = pathlib.Path(signals), pause

        def solve(self, run):
            lot = run.rng.random()
            print("chatter")
            time.sleep(self.pause)
            if lot < 0.25 and (self.signals / "raise").exists():
                raise ValueError("asked to")
            if lot > 0.75 and (self.signals / "die").exists():
                os._exit(3)
            while True:
                run.evaluate(sample(run))
"""


def fickle(directory):
    write(directory / "my/fickle.py", SOURCE)
    write(directory / "my/shared_code.py", "def sample(run): return run.rng.integers(0, 2, run.n)")
    write(directory / "my/algorithm/fickle.yaml", f"_target_: fickle.Fickle\nsignals: {directory}")
    return "--config-dir my -m algorithm=fickle problem=oneminmax problem.n=4"
