"""The group `measure`. A setting takes a list of its options, and each has its keys under its own name.

Users' configs may have had a key or a folder `measure` before this group existed. Those stay theirs.
"""

import copy
from collections.abc import Collection

from moeabench.config.components import measures
from moeabench.config.composing.composer import Composer, container
from moeabench.config.study import Keys, Setting
from moeabench.errors import InputError, suggest
from moeabench.measures.indicators import INDICATORS


class Additions:
    """Completes the section of each config that the planner has composed."""

    def __init__(self, composer: Composer) -> None:
        self._composer, self._options = composer, dict[str, Keys]()

    def add_target(self, config: Keys, name: object) -> None:
        """The measure that `termination.measure` names is recorded without being listed."""
        rule, section = config.get("termination"), config.get("measure") or {}
        if not isinstance(rule, dict) or rule.get("type") != "target" or not isinstance(section, dict):
            return
        name = rule.get("measure") if name is None else name
        if isinstance(name, str) and name not in (*INDICATORS, *section) and "${" not in name:
            if name not in self._composer.files("measure"):
                known = [*INDICATORS, *section, *self._composer.files("measure")]
                raise InputError(f"termination.measure={name} is unknown; {suggest(name, known)}")
            if name not in self._options:
                self._options[name] = container(self._composer.compose((f"measure='{name}'",))).get("measure") or {}
            config["measure"] = section | copy.deepcopy(self._options[name])

    def without_foreign(self, config: Keys, template: Keys, keys: Collection[str], known: set[str]) -> list[str]:
        """Remove and return those overridden `keys` that fit none of the setting's measures. Note those that would.

        `template` is the config before its interpolations were resolved.
        """
        section = config.get("measure")
        if section is None or ("${measure" in str(template) and not measures.is_section(section)):
            config.pop("measure", None)
            return []
        if not isinstance(section, dict):
            for name in section if isinstance(section, list) else [section]:
                self._composer.check_option("measure", str(name))
            raise InputError(f"`measure: {section}` chooses no option; write `override /measure: ...` in `defaults`")
        paths = {key: (*key.split("."), "")[1:3] for key in keys if key.startswith("measure.")}
        dropped = [key for key, (name, _) in paths.items() if not measures.is_option(section.get(name))]
        for key in dropped:
            section.pop(paths[key][0], None)
        for name, given in section.items():
            fields = measures.definition_of(name, given).fields
            known.update(f"measure.{name}.{key}" for key in fields)
            for key in [key for key, path in paths.items() if path[0] == name and path[1] not in fields]:
                dropped.append(key)
                given.pop(paths[key][1], None)
        return dropped

    def remedy(self, key: str, known: Collection[str]) -> str:
        """For an overridden key that no setting has."""
        name, keys = key.split(".")[1], [own for own in known if own.startswith("measure.")]
        if name in self._composer.files("measure") and not any(own.startswith(f"measure.{name}.") for own in keys):
            return f"it needs measure={name}"
        return (
            suggest(key, keys) if keys else "choose one, and write its key as in measure=best measure.best.objective=2"
        )


def refuse_others(first: Setting, second: Setting) -> None:
    """Two settings with one id are the same runs, so they must have the same measures."""
    if first.measures != second.measures:
        keys = [key for key, value in first.parameters.items() if second.parameters.get(key, value) != value]
        raise InputError(
            f"{keys[0] if keys else 'measure'} cannot be swept, since it changes no run; give all such settings one "
            "list of measures, and each variant of a measure a YAML file of its own"
        )
