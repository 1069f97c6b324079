"""Writes the files of a new component, from a template or from a reference form."""

import importlib.util
import inspect
import keyword
import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from moeabench.algorithms.keys.solve import keys_served_to
from moeabench.config.components.algorithms import reference_forms
from moeabench.config.components.registry import SPACES
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.yaml_files import BUILT_IN
from moeabench.errors import InputError, suggest
from moeabench.measures.measure import fault_of_name


class Kind(NamedTuple):
    group: str
    standard: str
    """The built-in option with which a new one is compared."""
    setting: tuple[str, ...] = ("problem=lotz", "problem.n=20")
    """In which the two are compared."""


KINDS = {
    "algorithm": Kind("algorithm", "gsemo"),
    "problem": Kind("problem", "oneminmax", ("problem.n=12",)),
    "mutation": Kind("algorithm/mutation", "bitwise"),
    "crossover": Kind("algorithm/crossover", "uniform", ("problem=lotz", "problem.n=20", "algorithm=nsga2")),
    "selection": Kind("algorithm/selection", "uniform"),
    "survival": Kind("algorithm/survival", "crowding", ("problem=lotz", "problem.n=20", "algorithm=nsga2")),
    "measure": Kind("measure", "hamming", ("problem=lotz", "problem.n=20", "algorithm=gsemo,nsga2")),
    "change": Kind("change", "none", ("problem=knapsack", "measure=best", "termination.max_evaluations=1e5")),
    "termination": Kind("termination", "covered"),
    "experiment": Kind("experiment", "", ()),
}
_ON_SPACES = {
    "integers": Kind("problem", "multi_oneminmax", ("problem.n=6",)),
    "permutation": Kind("problem", "tsp", ("problem.n=7",)),
}
"""For a problem whose solutions are no bit strings."""
_TEMPLATES = Path(__file__).with_name("templates")
_VALUES = ("null", "none", "true", "false", "yes", "no", "on", "off", "inf", "nan")
"""Words that Hydra, YAML or Python would not read as a name."""


def create(kind: str, name: str, folder: Path, like: str | None, space: str | None = None) -> list[Path]:
    """Write all files or none, and return them."""
    if kind not in KINDS:
        raise InputError(f"new {kind}: there is no such kind; {suggest(kind, KINDS)}")
    if like is not None and kind != "algorithm":
        raise InputError(f"--like {like} copies an algorithm, and no {kind}; leave it out")
    if space is not None and kind != "problem":
        raise InputError(f"--space {space} is for a problem, and no {kind}; leave it out")
    if space not in (None, *SPACES):
        raise InputError(f"--space {space} is unknown; {suggest(str(space), SPACES)}")
    like = KINDS[kind].standard if like is None else like
    code, config = (
        _copy_of(like, name)
        if kind == "algorithm"
        else _template(f"problem_{space}" if space in _ON_SPACES else kind, name)
    )
    _check_name(kind, name, folder, is_module=code is not None)
    files = {folder / f"{name}.py": code} if code else {}
    files[folder / KINDS[kind].group / f"{name}.yaml"] = config
    for path in [*files, *[folder / name / "__init__.py"] * bool(code)]:
        if os.path.lexists(path):
            raise InputError(f"new {kind} {name}: {path} exists already; choose another name, or move that file away")
    (folder / KINDS[kind].group).mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    return list(files)


def comparison(kind: str, name: str, like: str | None, space: str | None = None) -> list[str]:
    """The overrides of a sweep that has the new component beside the standard one."""
    group, standard, setting = _ON_SPACES.get(space or "", KINDS[kind])
    if not standard:
        return [f"{group}={name}"]
    options = f"[{standard},{name}]" if kind == "measure" else f"{like or standard},{name}"
    return ["-m", *setting, f"{group}={options}", "seed=range(20)", "report=true"]


def _check_name(kind: str, name: str, folder: Path, is_module: bool) -> None:
    def refuse(fault: str) -> InputError:
        words = "_".join(re.findall("[A-Za-z0-9]+", name)) or kind
        return InputError(f"new {kind} {name}: {fault}; choose another name, such as my_{words}")

    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,99}", name):
        raise refuse("a name starts with a letter, and has at most 100 of the letters a to z, digits and underscores")
    if keyword.iskeyword(name) or name.lower() in _VALUES:
        raise refuse("Python or YAML reads this word as something else")
    if kind == "measure" and (fault := fault_of_name(name)):
        raise refuse(fault)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--config-dir {folder} is a file; name a folder")
    group = KINDS[kind].group
    if others := Composer().files(group).get(name):
        owner = "the built-in" if others[0].is_relative_to(BUILT_IN) else "the installed"
        raise refuse(f"it would hide {owner} {group}={name}")
    if is_module and not (folder / f"{name}.py").exists():
        if name in sys.stdlib_module_names or name in sys.modules or importlib.util.find_spec(name):
            raise refuse(f"{name}.py would have the name of another Python module")


def _template(kind: str, name: str) -> tuple[str | None, str]:
    code, config = (_TEMPLATES / f"{kind}{suffix}" for suffix in (".py", ".yaml"))
    return code.read_text("utf-8") if code.exists() else None, config.read_text("utf-8").replace("NAME", name)


def _copy_of(like: str, name: str) -> tuple[str, str]:
    """The reference form under a new name, and those lines of its YAML file that the form has a use for."""
    if like not in (forms := reference_forms()):
        raise InputError(f"--like {like} is no built-in algorithm; {suggest(like, forms)}")
    form, title = forms[like], "".join(word[:1].upper() + word[1:] for word in name.split("_"))
    code = Path(inspect.getfile(form)).read_text("utf-8").replace(f"class {form.__name__}(", f"class {title}(")
    used = {"defaults", *keys_served_to(form), *inspect.signature(form).parameters}
    lines = [f"# A copy of {like}."]
    for line in (BUILT_IN / "algorithm" / f"{like}.yaml").read_text("utf-8").splitlines():
        key = re.match(r"[ -]*(\w+):", line)
        if key and key[1] == "type":
            lines.append(f"_target_: {name}.{title}")
        elif key[1] in used if key else not line.startswith("#"):
            lines.append(line)
    return code, "\n".join(lines) + "\n"
