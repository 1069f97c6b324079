"""A study as it stands in plan.json."""

from dataclasses import asdict
from typing import Any

from moeabench.config.composing.overrides import Given
from moeabench.config.study import Cell, Command, Executor, ReportOptions, Setting, Study, Tracking

_PAIRS = "_pairs_"


def command_as_json(command: Command) -> dict[str, object]:
    def override(text: str) -> object:
        return {"text": text, "values": _as_pairs(text.values)} if isinstance(text, Given) else text

    return vars(command) | {"overrides": list(map(override, command.overrides))}


def command_of(overrides: list[Any], merging: list[str] | None, config_name: str = "config") -> Command:
    texts = tuple(own if isinstance(own, str) else Given.holding(**own) for own in overrides)
    return Command(texts, config_name, None if merging is None else tuple(merging))


def plan_of(study: Study) -> dict[str, Any]:
    return {
        **vars(study),
        **{name: asdict(getattr(study, name)) for name in ("tracking", "executor", "report_options")},
        "commands": list(map(command_as_json, study.commands)),
        "cells": [
            {
                "setting": _as_pairs({key: getattr(cell.setting, key) for key in Setting.__annotations__}),
                "seeds": list(cell.seeds),
            }
            for cell in study.cells
        ],
    }


def study_of(plan: dict[str, Any]) -> Study:
    cells = tuple(Cell(Setting(**cell["setting"]), cell["seeds"]) for cell in plan["cells"])
    for cell in cells:  # the ids become parts of file names
        if not "".join(
            [cell.setting.id, cell.setting.problem_id, *(d for _, d in cell.setting.files.values())]
        ).isalnum():
            raise ValueError(cell.setting.id)
    return Study(
        cells=cells,
        tracking=Tracking(**plan["tracking"]),
        executor=Executor(**plan["executor"]),
        report=plan["report"],
        overrides=tuple(plan["overrides"]),
        config_dirs=tuple(plan["config_dirs"]),
        files=plan["files"],
        report_options=ReportOptions.of(plan.get("report_options", {})),
        commands=tuple(
            command_of(**own) for own in plan.get("commands", [{"overrides": plan["overrides"], "merging": []}])
        ),
    )


def _as_pairs(value: object) -> Any:
    """JSON's keys are text, so a mapping with an integer key is stored as a list of pairs."""
    if isinstance(value, dict):
        entries = {key: _as_pairs(item) for key, item in value.items()}
        return entries if all(isinstance(key, str) for key in entries) else {_PAIRS: list(entries.items())}
    return [_as_pairs(item) for item in value] if isinstance(value, list) else value


def from_pairs(entries: dict[str, Any]) -> dict[Any, Any]:
    return dict(entries[_PAIRS]) if entries.keys() == {_PAIRS} else entries
