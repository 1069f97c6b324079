"""The folder of a sweep. docs/reference/results.md describes its files."""

import contextlib
import itertools
import json
import os
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TextIO

import filelock

from moeabench.config.composing.yaml_files import dumped
from moeabench.config.study import Study
from moeabench.errors import InputError
from moeabench.problems.instances import files
from moeabench.sweeps.journal import JournalReader, check_format
from moeabench.sweeps.older import later_fields
from moeabench.sweeps.plans import from_pairs, plan_of, study_of
from moeabench.sweeps.records import Record, Row, RunKey, row_of
from moeabench.user_code import passed
from moeabench.version import FORMAT, STREAM

OUTPUTS = Path("outputs")
PLAN = "plan.json"
CODE, DATA = "code", "data"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Write a text file so that readers see the old content or the new, and never a part."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class SweepFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.journal = self.path / "journal.jsonl"
        self.failures = self.path / "failures.jsonl"
        self.damaged = 0
        """Unreadable lines that the last call of `records` met."""
        if not (self.path / PLAN).is_file():
            raise InputError(f"{self.path} is no sweep folder, as it has no {PLAN}; name one of those in {OUTPUTS}/")
        self._lock = filelock.FileLock(self.path / ".lock")
        self._facts: dict[str, Any] = {}
        self._read()

    def _read(self) -> None:
        try:
            self._stamp = self._stamp_of_plan()
            plan = json.loads((self.path / PLAN).read_bytes(), object_hook=from_pairs)
            check_format(self.path / PLAN, plan)
            self._head = {key: plan[key] for key in ("format", "stream", "id", "name", "created", "outputs")}
            self.format: int = plan["format"]
            self.id: str = plan["id"]
            self.name: str = plan["name"]
            self.stream: int = plan["stream"]
            self.study = study_of(plan)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.path / PLAN} is damaged ({error!r}); restore it from a copy") from None
        self.settings = {cell.setting.id: cell.setting for cell in self.study.cells}

    def _stamp_of_plan(self) -> tuple[int, int, int]:
        status = (self.path / PLAN).stat()
        return status.st_ino, status.st_mtime_ns, status.st_size

    @classmethod
    def create(
        cls, directory: str | Path, dated: bool, study: Study, config: dict[str, Any], name: str = ""
    ) -> "SweepFolder":
        path = _claim(Path(directory).expanduser(), dated)
        head = {
            "format": FORMAT,
            "stream": STREAM,
            "id": uuid.uuid4().hex,
            "name": name or path.resolve().name,
            "created": datetime.now(UTC).isoformat(),
            "outputs": os.path.relpath(OUTPUTS.resolve(), path.resolve()),
        }
        try:
            with replacing(path / "config.yaml") as file:
                file.write(dumped(config))
            _write_plan(path, head, study)
        except BaseException:
            (path / "journal.jsonl").unlink()  # give up the claim
            raise
        return cls(path)

    def save(self, study: Study) -> None:
        """Put a study that has grown in place of the folder's. The format stays, as it tells how the old runs began."""
        _write_plan(self.path, self._head, study)
        self._read()

    def offer_copies(self) -> None:
        """Let this process find the folder's data files, and the code that was passed from Python. It runs none yet."""
        files.receive({path.parent.name: path.read_bytes() for path in (self.path / DATA).glob("*/[!.]*")})
        passed.receive({path.stem: path.read_bytes() for path in (self.path / CODE).glob("*.pickle")})

    @property
    def has_passed_code(self) -> bool:
        return any((self.path / CODE).glob("*.pickle"))

    @classmethod
    def latest(cls) -> "SweepFolder":
        plans = [plan for depth in ("*", "*/*") for plan in OUTPUTS.glob(f"{depth}/{PLAN}")]
        if not plans:
            raise InputError(f"there is no sweep in {OUTPUTS}/; run one first, or name its folder")
        return cls(max(plans, key=lambda plan: (plan.stat().st_mtime_ns, plan)).parent)

    @property
    def outputs(self) -> Path:
        """The outputs/ of the directory in which the sweep started, or, if that is gone, of the current one."""
        home = (self.path.resolve() / self._head["outputs"]).resolve()
        inside = self.path.resolve().is_relative_to(home) and (home / "mlflow.db").exists()
        return home if inside or (home.name == OUTPUTS.name and home.is_dir()) else OUTPUTS.resolve()

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The system releases the lock when its process dies, so it is never stale."""
        try:
            self._lock.acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(f"{self.path} is in use by another command; wait for it, or stop it") from None
        try:
            if self._stamp != self._stamp_of_plan():  # another command has just extended it
                self._read()
            yield
        finally:
            self._lock.release()

    def records(self, brief: bool = False) -> Iterator[Record]:
        """Each finished run once, then the latest failure of each run that has not finished."""
        seen: set[RunKey] = set()
        journal = JournalReader(self.journal, brief)
        for record in journal:
            if (key := (record["setting"], record["seed"])) not in seen and key[0] in self.settings:
                seen.add(key)
                yield self.completed(record)
        self.damaged = journal.damaged
        failures = {(record["setting"], record["seed"]): record for record in JournalReader(self.failures)}
        yield from (record for key, record in failures.items() if key not in seen and key[0] in self.settings)

    def completed(self, record: Record) -> Record:
        """With the indicators, which formats 1 and 2 lack."""
        if "feasible" in record or "objectives" not in record:
            return record
        setting = self.settings[record["setting"]]
        if setting.problem_id not in self._facts:
            self._facts[setting.problem_id] = self.facts(setting.problem_id)
        return record | later_fields(record, setting, self._facts[setting.problem_id])

    def rows(self) -> dict[RunKey, Row]:
        return {row.key: row for row in map(row_of, self.records())}

    def save_facts(self, problem_id: str, facts: dict[str, Any]) -> None:
        """The first facts stay, but for the reference point, which lies beyond that of every run."""
        path, old = self.path / "problems" / f"{problem_id}.json", self.facts(problem_id)
        if old and "fingerprint" in old:
            sides = zip(old["directions"], old["reference_point"], facts["reference_point"])
            facts = old | {"reference_point": [min(a, b) if way == "max" else max(a, b) for way, a, b in sides]}
        if not old or ("fingerprint" in old and facts != old):
            path.parent.mkdir(exist_ok=True)
            with replacing(path) as file:
                file.write(json.dumps({"format": FORMAT, **facts}))

    def facts(self, problem_id: str) -> dict[str, Any] | None:
        """The problem's front and the like, so that reading a sweep never needs the code that made it."""
        path = self.path / "problems" / f"{problem_id}.json"
        return json.loads(path.read_bytes()) if path.exists() else None


def _write_plan(path: Path, head: dict[str, Any], study: Study) -> None:
    for digest, parcel in passed.parcels(own for cell in study.cells for own in cell.setting.code.values()).items():
        (path / CODE).mkdir(exist_ok=True)
        with replacing(path / CODE / f"{digest}.pickle") as file:
            file.buffer.write(parcel)
    for name, digest in {own for cell in study.cells for own in cell.setting.files.values()}:
        for content in files.contents([digest]).values() if not any((path / DATA / digest).glob("[!.]*")) else ():
            (path / DATA / digest).mkdir(parents=True, exist_ok=True)
            own_name = files.unpacked_name(Path(name).name).lstrip(".")[-100:] or "file"
            with replacing(path / DATA / digest / own_name) as file:
                file.buffer.write(content)
    with replacing(path / PLAN) as file:
        file.write(json.dumps(head | plan_of(study)))


def _claim(wanted: Path, dated: bool) -> Path:
    """Creating the journal exclusively settles who gets a name, even between commands started at once."""
    for attempt in itertools.count(1):
        path = wanted if attempt == 1 else wanted.with_name(f"{wanted.name}-{attempt}")
        path.mkdir(parents=True, exist_ok=True)
        if not any((path / name).exists() for name in (PLAN, "config.yaml", "runs.csv")):
            with contextlib.suppress(FileExistsError):
                (path / "journal.jsonl").touch(exist_ok=False)
                break
        if not dated:
            raise InputError(
                f"{path} already holds a sweep or files with its names; choose another folder, "
                "or finish that sweep with `python -m moeabench resume`"
            )
    return path
