"""Random command lines, composed by the planner and by its slow twin: Hydra's own sweeper and loader."""

import json
import random
import shlex
from pathlib import Path

import hydra
import pytest
from hydra._internal import config_loader_impl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from moeabench import InputError
from moeabench.config.components.vetting import Review
from moeabench.config.composing.composer import Composer
from moeabench.config.composing.planner import plan
from tests.support import cli, journal, planned, write

KEYS = ("n", "k", "w", "weights", "other", "same", "none", "tag")
PROBLEM = """
    _target_: anything.f
    n: 6
    k: 2
    w: {a: 2, b: 3, deep: {c: 4, d: [1, 2]}}
    weights: [1, 2, {a: 5, b: 6}]
    other: {c: 4, d: 5}
    same: ${.other}
    none: null
    tag: plain
"""
CHOICES = {
    "problem": ["p", "q", "p,q", "glob([p,q])"],
    "problem.n": [
        "5",
        "4,5",
        "range(3,6,2)",
        "sort(5,3)",
        "shuffle(3,4)",
        "shuffle(range(3,5))",
        "int(4.0)",
        "choice(3,4)",
    ],
    "problem.k": [
        "7",
        "null,1",
        "range(0.5,1.5,0.5)",
        "'${.n}'",
        "'${seed}'",
        "'${..seed}'",
        "tag(x,choice(1,2))",
        "-1e3",
    ],
    "~problem.k": [None, "2", "99", "null"],
    "problem.w": ["{a:5}", "{deep:{c:9}}", "{a:1},{b:1}", "{}", "null", "7", "{a:null,deep:{d:[3]}}", "{a:'???'}"],
    "+problem.w": ["{z:1}", "{deep:{z:[1]}}"],
    "~problem.w": [None],
    "problem.w.a": ["8", "8,9", "[1,2]", "{}", "true"],
    "~problem.w.b": [None, "3", "4"],
    "++problem.w.deep.e": ["1", "'two words'"],
    "problem.w.deep.d.1": ["5", "5,6"],
    "problem.weights": ["[9]", "[1],[2,3]", "[]", "['a,b',c]"],
    "problem.weights.0": ["9", "8,9"],
    "problem.weights.2": ["0", "{a:0}"],
    "problem.weights.2.a": ["0"],
    "++problem.same.c": ["11"],
    "problem.same": ["{c:12}", "1"],
    "++problem.none.a": ["1"],
    "problem.tag": ["a\\,b", "'x=y'", "one,two", "'${hydra:job.override_dirname}'", "/a/b.txt", "'it\\'s'"],
    "seed": ["3", "1,2", "range(2)"],
    "hydra.job.config.override_dirname.exclude_keys": ["[seed]", "[problem.n,problem.w]"],
    "hydra.job.config.override_dirname.kv_sep": ["-"],
    "hydra.job.config.override_dirname.item_sep": ["/"],
}


@pytest.fixture(autouse=True)
def components(own_directory):
    write("my/anything.py", "def f(x, **keys): return x.sum()")
    write("my/problem/p.yaml", PROBLEM)
    write("my/problem/q.yaml", PROBLEM.replace("k: 2", "k: ${seed}").replace("a: 2", "a: 0"))


def random_line(seed):
    draw = random.Random(seed)
    keys = draw.sample(sorted(CHOICES.keys() - {"problem"}), draw.randint(1, 5))
    keys = list({key.lstrip("+~"): key for key in keys}.values())  # the planner refuses a key given twice
    line = [key if (value := draw.choice(CHOICES[key])) is None else f"{key}={value}" for key in ["problem", *keys]]
    if "~problem.w" in line and draw.random() < 0.7:
        line.insert(line.index("~problem.w") + 1, "+problem.w={a:5,z:6}")
    return line if "${" in str(line) else [*line, "hydra.sweep.dir='out/${hydra:job.override_dirname}'"]


def by_hydra(composer, line):
    loader = composer.hydra.config_loader
    parsed = OverridesParser.create(loader).parse_overrides([text for text in line if not text.startswith("hydra")])
    runs, own = set(), [text for text in line if text.startswith("hydra")]
    for job in BasicSweeper.split_arguments(parsed, None)[0]:
        job = [text.removesuffix("=null") if text.removesuffix("=null") in line else text for text in job]
        if not hydra.__version__.startswith("1.3."):  # `~key=null` deletes any value in 1.3, and so always with us
            job = [text.removesuffix("=null") if text.startswith("~") else text for text in job]
        config = loader.load_configuration("config", [*job, *own], RunMode.RUN)
        HydraConfig.instance().set_config(config)
        problem = OmegaConf.to_container(config.problem, resolve=True, throw_on_missing=True)
        runs.add(
            json.dumps([config.hydra.runtime.choices.problem, config.seed, *map(problem.get, KEYS)], sort_keys=True)
        )
    return runs


def dirname_by_hydra(composer, line):
    """Hydra 1.3 has a function for it, and 1.4 a resolver."""
    parsed = [own for own in OverridesParser.create().parse_overrides(line) if not own.is_hydra_override()]
    config = composer.compose([text for text in line if text.startswith("hydra")])
    if hasattr(config_loader_impl, "get_overrides_dirname"):
        return config_loader_impl.get_overrides_dirname(parsed, **config.hydra.job.config.override_dirname)
    config.hydra.overrides.task = [own.input_line.replace("${", "\\${") for own in parsed]
    HydraConfig.instance().set_config(config)
    return config.hydra.job.override_dirname


def by_planner(composer, line):
    result = plan(composer, line, multirun=True, review=Review(checks=False))
    runs = {
        json.dumps(
            [cell.setting.names["problem"], seed, *map(cell.setting.config["problem"].get, KEYS)], sort_keys=True
        )
        for cell in result.study.cells
        for seed in cell.seeds
    }
    return runs, result.directory


@pytest.mark.parametrize("block", range(4))
def test_random_command_lines(block):
    compared = 0
    for line in map(random_line, range(20 * block, 20 * block + 20)):
        composer = Composer(["my"])
        try:
            expected = by_hydra(composer, line)
        except (HydraException, OmegaConfBaseException, ValueError) as refusal:
            if "and not" in str(refusal):  # beyond deleting another value, the planner may be more lenient
                with pytest.raises(InputError):
                    by_planner(composer, line)
            continue
        runs, directory = by_planner(composer, line)
        assert runs == expected, line
        if line[-1].startswith("hydra.sweep.dir"):
            assert directory == f"out/{dirname_by_hydra(composer, line)}"
        compared += 1
    assert compared >= 10


def values(overrides, key):
    section, name = key.split(".")
    return [cell.setting.config[section].get(name) for cell in planned(f"problem=p {overrides}", "my").study.cells]


@pytest.mark.parametrize(
    ("overrides", "key", "expected"),
    [
        ("problem.w={a:5} ~problem.w.deep", "problem.w", [{"a": 5, "b": 3}]),
        ("~problem.w +problem.w={a:5}", "problem.w", [{"a": 5}]),
        ("problem.weights[1]=9 ~problem.weights.2", "problem.weights", [[1, 9]]),
        ("'termination.max_evaluations=null,10*n**(k+1)'", "termination.max_evaluations", [10**6, 2160]),
        ("""'problem.k="a,b",min(n,3),[1,min(n,2)]'""", "problem.k", ["a,b", 3, [1, 2]]),
    ],
)
def test_values(overrides, key, expected):
    assert values(overrides, key) == expected


def test_a_mapping_with_integer_keys_merges():
    write("my/problem/p.yaml", "_target_: anything.f\nn: 6\nw: {1: 5, 2: 7}")
    assert values("problem.w={2:9}", "problem.w") == [{1: 5, 2: 9}]


def test_a_mapping_for_a_whole_section():
    assert planned("problem={n:9,k:2}").study.cells == planned("problem.n=9 problem.k=2").study.cells


def test_shuffle_shuffles():
    seeds = list(planned("'seed=shuffle(range(100))'").study.cells[0].seeds)
    assert seeds != sorted(seeds) == list(range(100))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [("~problem.k=99", "but problem.k is 2"), ("problem.weights.3=1", "use an index from 0 to 2")],
)
def test_refusals(overrides, message):
    with pytest.raises(InputError, match=message):
        values(overrides, "problem.k")


def test_with_hydras_own_sweeper():
    overrides = shlex.join(["problem.w={a:5},{b:1}", "~problem.weights", "+problem.weights=[4]", "problem.k=${seed}"])
    line = f"--config-dir my -m problem=p {overrides} 'seed=shuffle(1,2)' tracking=none hydra/sweeper=basic"
    cli(f"{line} hydra.sweep.dir=out")
    found = {(r["seed"], r["parameters"]["problem.k"], r["parameters"]["problem.w"][:15]) for r in journal("out")}
    assert found == {(seed, seed, w) for seed in (1, 2) for w in ('{"a": 5, "b": 3', '{"a": 2, "b": 1')}
    assert len(list(Path("out/jobs").glob("*/.hydra"))) == 4
