"""Short names for settings, made of what tells them apart."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from moeabench.config.study import OPTIONAL_SECTIONS, SECTIONS, VARIANT_KEYS, Scalar, Setting

TITLES = {
    "semo": "SEMO",
    "gsemo": "GSEMO",
    "gsemo_htm": "GSEMO-HTM",
    "sd_gsemo": "SD-GSEMO",
    "sd_gsemo_ind": "SD-GSEMO-Ind",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
    "spea2": "SPEA2",
    "sms_emoa": "SMS-EMOA",
    "moead": "MOEA/D",
    "pls": "PLS",
    "random_search": "Random search",
    "greedy": "Greedy",
    "paes": "PAES",
    "ibea": "IBEA",
}

_OPTIONAL = (*OPTIONAL_SECTIONS, *(f"algorithm.{key}" for key in ("crossover", "selection", "survival", *VARIANT_KEYS)))

Traits = dict[str, Scalar]


def declared(setting: Setting) -> Traits:
    """A setting as its author wrote it. `R=n` is one choice, although its value follows n."""
    code = {f"{name.replace('/', '.')}{'_' if '/' in name else '.'}code": own[:6] for name, own in setting.code.items()}
    files: Traits = {}
    for key, (path, digest) in setting.files.items():
        key = f"problem.{key.partition('.')[0]}"
        for name, text in {key: PurePath(path).name, f"{key}_digest": digest[:6]}.items():
            files[name] = f"{files[name]}+{text}" if name in files else text
    kinds = {f"{section}.type": setting.config[section].get("type") for section in SECTIONS}
    traits = {
        **setting.names,
        **kinds,
        **setting.parameters,
        **setting.formulas,
        **code,
        **files,
        "engine": setting.engine,
    }
    target = rf"measure\.{re.escape(setting.goal[0])}(\.|_code)" if setting.goal else "$"  # no other changes a run
    return {key: value for key, value in traits.items() if not key.startswith("measure.") or re.match(target, key)}


def varying_keys(settings: Sequence[Setting]) -> dict[str, list[str]]:
    """Per setting's id, its keys that differ from those of a setting with the same component.

    The engine and the termination count as varying only within one problem and algorithm, since their defaults
    follow from those. An engine that merely follows the size does not count, as both sample the same law.
    """
    traits = {setting.id: declared(setting) for setting in settings}

    def peers(setting: Setting, key: str) -> tuple[str, ...]:
        section = key.partition(".")[0]
        sections = [section] if section in ("problem", "algorithm") else ["problem", "algorithm"]
        sections = [] if section in OPTIONAL_SECTIONS else sections
        part = re.fullmatch(
            r"(\w+\.\w+)_(target|code|digest)", key
        )  # a part's or a file's name tells it apart, if it can
        return (key, *(setting.names[name] for name in sections), str(part and traits[setting.id].get(part[1])))

    # A part or a variant that is left at its default is no key of a setting, yet differs from one that is chosen.
    chosen = {key for own in traits.values() for key in own.keys() & _OPTIONAL}
    seen: dict[tuple[str, ...], set[Scalar]] = {}
    for setting in settings:
        for key, value in traits[setting.id].items():
            seen.setdefault(peers(setting, key), set()).add(value)
        for key in chosen - traits[setting.id].keys():
            seen.setdefault(peers(setting, key), set()).add(None)
    twins: dict[str, list[Setting]] = {}
    for setting in settings:
        twins.setdefault(setting.declaration("problem", "algorithm", *OPTIONAL_SECTIONS), []).append(setting)
    both = {peers(group[0], "engine") for group in twins.values() if len({s.engine for s in group}) > 1}
    seen |= {peers(s, "engine"): set() for s in settings if peers(s, "engine") not in both}
    varying = {s.id: [key for key in traits[s.id] if len(seen[peers(s, key)]) > 1] for s in settings}
    fronts = {
        (own.get("problem.file_digest") or own.get("problem.files_digest"), own.get("problem.front_file_digest"))
        for own in traits.values()
    }
    if len(fronts) == len(dict(fronts)):  # each instance has one front file, which needs no mention
        varying = {
            key: [name for name in own if not name.startswith("problem.front_file")] for key, own in varying.items()
        }

    # Settings can also differ in a formula's value alone, or in having a key at all.
    alike: dict[tuple[object, ...], list[Setting]] = {}
    for setting in settings:
        shown = [(key, traits[setting.id][key]) for key in varying[setting.id]]
        alike.setdefault((setting.names["problem"], setting.names["algorithm"], *shown), []).append(setting)
    for group in alike.values():
        for setting in group if len(group) > 1 else []:
            own = traits[setting.id]
            extra = (key for key in own if any(key not in traits[other.id] for other in group))
            varying[setting.id] += [key for key in extra if not key.endswith(("_target", "_code", "_digest"))]
    return varying


def describe(traits: Traits, keys: Sequence[str]) -> str:
    """As in `n=30 beta=1.5`."""
    keys = [key for key in keys if traits[key] != "none"]  # a feature that is off needs no mention
    if "termination" in keys and traits.get("termination.type") in (None, traits["termination"]):
        keys = [key for key in keys if key != "termination.type"]
    return " ".join(f"{name}={traits[key]}" for key, name in short_names(keys).items())


def short_names(keys: Sequence[str]) -> dict[str, str]:
    """A key keeps its section only where two have the same last part."""
    last = ["N" if key == "algorithm.population_size" else key.rpartition(".")[2] for key in keys]
    return {key: name if last.count(name) == 1 else key for key, name in zip(keys, last)}


def shown_always(setting: Setting) -> list[str]:
    return [
        f"problem.{key}"
        for key in ["file"] * ("file" in setting.files) + ["files"] * ("files.0" in setting.files) + ["n", "k"]
        if key in setting.config["problem"]
    ]


def shared_conditions(setting: Setting, varying: Sequence[str]) -> list[str]:
    """The keys of the noise and of the change that all settings have. No line tells of them, so titles must."""
    sections = [section for section in OPTIONAL_SECTIONS if section not in varying]
    own = [key for key, value in setting.parameters.items() if value is not False and value is not None]
    return [
        key for key in own if key.partition(".")[0] in sections and key not in varying and not key.endswith("_target_")
    ]


def setting_labels(settings: Sequence[Setting]) -> dict[str, str]:
    """Per setting's id, a name such as `sd_gsemo ojzj n=30 k=4`."""
    varying, labels = varying_keys(settings), {}
    for setting in settings:
        traits = declared(setting)
        always = shown_always(setting)
        traits |= {
            key: setting.parameters[key]
            for key in always
            if not key.startswith("problem.file") and key not in varying[setting.id]
        }
        details = describe(
            traits, list(dict.fromkeys(always + varying[setting.id] + shared_conditions(setting, varying[setting.id])))
        )
        labels[setting.id] = f"{setting.names['algorithm']} {setting.names['problem']} {details}"
    return labels
