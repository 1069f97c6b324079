"""Prints each measurement beside its target. `python -m benchmarks engines` runs one part."""

import os
import platform
import sys
import tempfile

from benchmarks import (
    cliffs,
    earlier,
    engines,
    ideas,
    instances,
    memo,
    moves,
    processes,
    spaces,
    tracking,
    tuning,
    variants,
    views,
    waiting,
)

PARTS = {
    "engines": engines.family,
    "populations": engines.populations,
    "reference": engines.reference,
    "leap": cliffs.leap,
    "cliffs": cliffs.step,
    "first": cliffs.first_use,
    "rivals": variants.against_pymoo,
    "variants": variants.against_originals,
    "ideas": ideas.ideas,
    "knowing": ideas.knowing,
    "compiling": ideas.compiling,
    "state": ideas.state,
    "own": ideas.own_problems,
    "memo": memo.memo,
    "instances": instances.knapsacks,
    "moves": moves.large,
    "held": moves.memory,
    "pools": moves.populations_against_release,
    "change": moves.changes,
    "spaces": spaces.spaces,
    "edits": waiting.edit_loop,
    "real": waiting.real_instances,
    "grid": waiting.grid,
    "earlier": earlier.against_release,
    "processes": processes.commands,
    "views": views.views,
    "tune": tuning.tries,
    "mlflow": tracking.logging,
}


def main() -> None:
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(f"choose from {', '.join(PARTS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in chosen:
            for line in PARTS[name]():
                met = {True: "yes", False: "NO", None: ""}[line.met]
                print(f"| {line.work} | {line.measured} | {line.target} | {met} |", flush=True)


main()
