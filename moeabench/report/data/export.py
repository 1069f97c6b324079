"""Exports runs in IOHprofiler's format: per setting a JSON file, and a data file with one block per run."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from moeabench.config.study import ReportOptions
from moeabench.errors import InputError
from moeabench.report.data.dataset import Merged
from moeabench.report.layout import Layout
from moeabench.results import show_count
from moeabench.sweeps.facts import counted_objectives
from moeabench.sweeps.folder import SweepFolder, replacing
from moeabench.sweeps.records import Record
from moeabench.version import __version__

MAX_EVALUATIONS = 2**63 - 1
MAX_N = 65_535


def export(folders: Sequence[SweepFolder], out: Path) -> tuple[int, list[str]]:
    """Return the number of runs written, and notes on those that were not."""
    merged = Merged(folders)
    blocks: dict[str, list[tuple[dict[str, Any], str]]] = {}
    facts = {key: merged.facts(setting) for key, setting in merged.settings.items()}
    maximised = {key: not own or own["directions"][0] == "max" for key, own in facts.items()}
    infeasible = 0
    for record in merged:
        infeasible += record.get("feasible") is False
        if record.get("discoveries"):
            blocks.setdefault(record["setting"], []).append(_run(record, maximised[record["setting"]]))
    if not blocks:
        raise InputError(
            "every run failed or found no feasible string, so there is nothing to export; see failures.jsonl"
        )
    layout = Layout(list(merged.settings.values()), ReportOptions(x="problem.n"))
    functions: dict[str, int] = {}
    for key, setting in merged.settings.items():
        if runs := sorted(blocks.get(key, []), key=lambda run: run[0]["seed"]):
            function = layout.figure(setting)  # the problem without n, which is the format's dimension
            number, n = functions.setdefault(function, len(functions) + 1), setting.config["problem"]["n"]
            path = f"data_{key}/IOHprofiler_f{number}_DIM{n}.dat"
            (out / path).parent.mkdir(parents=True, exist_ok=True)
            with replacing(out / path) as file:
                file.writelines(text for _, text in runs)
            index = {
                "version": __version__,
                "suite": "moeabench",
                "function_id": number,
                "function_name": function,
                "maximization": maximised[key],
                # Parameters go into `info`, because iohinspector passes experiment attributes to eval.
                "algorithm": {"name": layout.variant(setting), "info": json.dumps(setting.parameters)},
                "attributes": runs[0][1].partition("\n")[0].split(),
                "scenarios": [{"dimension": n, "path": path, "runs": [run for run, _ in runs]}],
            }
            with replacing(out / f"IOHprofiler_f{number}_{key}.json") as file:
                json.dump(index, file)
    left_out = [f"{infeasible:,} runs found no feasible string, and are left out."] * bool(infeasible)
    return sum(map(len, blocks.values())), merged.notes + left_out


def _run(record: Record, maximised: bool) -> tuple[dict[str, Any], str]:
    """The run's entry in the JSON file, and its block. Readers split runs at the rows of evaluation 1."""
    n, total = record["parameters"]["problem.n"], record["evaluations"]
    if total > MAX_EVALUATIONS or n > MAX_N:
        raise InputError(
            f"a run has problem.n={n} and {show_count(total)} evaluations, but IOHprofiler's readers end at "
            f"n={MAX_N:,} and 9.2e18 evaluations; export a sweep of smaller problems, or use runs.csv"
        )
    rows = [(count, tuple(point)) for count, point in record["discoveries"]]
    if total > 1:  # mark the end of the run, and add what a capped list of discoveries lacks
        missing = sorted({tuple(point) for point in counted_objectives(record)} - {point for _, point in rows})
        rows += [(total, point) for point in missing or ([rows[-1][1]] if rows[-1][0] < total else [])]
    header = ["evaluations", "raw_y", *(f"F{d}" for d in range(2, len(rows[0][1]) + 1))]
    text = "".join(" ".join(map(str, line)) + "\n" for line in [header, *([count, *point] for count, point in rows)])
    count, point = (max if maximised else min)(rows, key=lambda row: row[1][0])
    best = {"evals": count, "y": float(point[0]), "x": []}
    return {"instance": 1, "evals": total, "best": best, "seed": record["seed"]}, text
