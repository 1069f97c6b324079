"""Decides what goes on the x axis, what gets a line and what gets a figure. No two settings share a point."""

from collections.abc import Sequence
from typing import Any

from moeabench.config.study import ReportOptions, Setting
from moeabench.errors import InputError, suggest
from moeabench.report.labels import TITLES, declared, describe, shared_conditions, shown_always, varying_keys


class Layout:
    def __init__(self, settings: Sequence[Setting], options: ReportOptions) -> None:
        self.settings, self.options = settings, options
        self._traits = {setting.id: declared(setting) for setting in settings}
        self._varying = varying_keys(settings)
        known = {key for traits in self._traits.values() for key in traits}
        for flag, keys in {
            "x": [options.x] if options.x else [],
            "lines": options.lines,
            "figures": options.figures,
        }.items():
            for key in keys:
                if key not in known:
                    raise InputError(f"--{flag} {key} is no key of these runs; {suggest(key, known)}")
        algorithms = {setting.names["algorithm"] for setting in settings}
        if options.baseline and options.baseline not in algorithms:
            raise InputError(f"--baseline {options.baseline} was not run; {suggest(options.baseline, algorithms)}")
        if options.x and not self._values(options.x):
            raise InputError(f"--x {options.x} is no number; use --lines {options.x} or --figures {options.x}")
        self.x = options.x or self._choose_x()

    def _values(self, key: str) -> set[Any]:
        values = {setting.parameters.get(key) for setting in self.settings} - {None}
        return values if all(type(value) in (int, float) and abs(value) < 1e300 for value in values) else set()  # type: ignore[arg-type]

    def _choose_x(self) -> str | None:
        """The problem size if it varies, else the number with the most values."""
        keys = {key for keys in self._varying.values() for key in keys} - {*self.options.lines, *self.options.figures}
        keys -= {"problem.instance_seed"}
        if any(
            {"file", "files.0"} & setting.files.keys() for setting in self.settings
        ):  # each file is an instance of its own
            keys -= {"problem.n", "problem.m", "problem.k"}
        counts = {key: count for key in sorted(keys) if (count := len(self._values(key))) > 1}
        return "problem.n" if "problem.n" in counts else max(counts, key=counts.__getitem__, default=None)

    def x_of(self, setting: Setting) -> float | None:
        value = setting.parameters.get(self.x or "")
        return float(value) if isinstance(value, int | float) else None

    def _keys(self, setting: Setting, of_problem: bool) -> list[str]:
        varying = self._varying[setting.id]
        own = [key for key in varying if key.startswith(("problem.", "change")) == of_problem]
        return own + shared_conditions(setting, varying) if of_problem else own

    def _describe(self, name: str, setting: Setting, keys: Sequence[str]) -> str:
        traits = self._traits[setting.id]
        return f"{name} {describe(traits, [key for key in dict.fromkeys(keys) if key in traits])}".strip()

    def _algorithm(self, setting: Setting, keys: Sequence[str]) -> str:
        name = setting.names["algorithm"]
        return self._describe(TITLES.get(name, name), setting, keys)

    def instance(self, setting: Setting) -> str:
        """Names the problem with all its parameters that matter here."""
        return self._describe(setting.names["problem"], setting, [*shown_always(setting), *self._keys(setting, True)])

    def variant(self, setting: Setting) -> str:
        """Names the setting among those of its problem instance."""
        return self._algorithm(setting, self._keys(setting, False))

    def figure(self, setting: Setting) -> str:
        keys = [*shown_always(setting), *self._keys(setting, True), *self.options.figures]
        keys = [key for key in keys if key != self.x and key not in self.options.lines]
        return self._describe("" if "problem" in self.options.lines else setting.names["problem"], setting, keys)

    def line(self, setting: Setting) -> str:
        keys = [*self._keys(setting, False), *self.options.lines]
        return self._algorithm(setting, [key for key in keys if key != self.x and key not in self.options.figures])

    def instances(self) -> dict[str, list[Setting]]:
        """Per problem id, its settings with the baseline first."""
        grouped: dict[str, list[Setting]] = {}
        for setting in self.settings:
            grouped.setdefault(setting.problem_id, []).append(setting)
        baseline = self.options.baseline or "gsemo"
        return {key: sorted(own, key=lambda s: s.names["algorithm"] != baseline) for key, own in grouped.items()}

    def detailed_instances(self) -> list[str]:
        """Those that get figures of their own: of each runtime figure, the rightmost."""
        if self.options.every_problem:
            return list(self.instances())
        ordered = sorted(self.settings, key=lambda setting: self.x_of(setting) or 0)
        chosen = {self.figure(setting): setting.problem_id for setting in ordered}.values()
        return [key for key in self.instances() if key in chosen]
