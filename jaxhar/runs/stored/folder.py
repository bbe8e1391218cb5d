"""Guards a run folder: one run in it, one process on it, and the data that it began with."""

import contextlib
import errno
import hashlib
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

import filelock
import numpy as np

from jaxhar import configs
from jaxhar.configs import Config
from jaxhar.data.corpus import IN_MEMORY
from jaxhar.data.spec import Splits
from jaxhar.runs.stored import data_changes, files
from jaxhar.training import checkpoints
from jaxhar.training.loop import CHECKPOINTS, EVENTS
from jaxhar_datasets.errors import UserError, listed, pasteable

_LOCK = ".lock"
_LEFTOVERS = (_LOCK, ".partial-", ".DS_Store")
_ELSEWHERE = "Give this run its own folder with --workdir"


def fingerprint(splits: Splits) -> str:
    """A digest of every window, label and subject."""
    spec = splits.spec
    digest = hashlib.sha256(json.dumps([spec.classes, spec.channels]).encode())
    for windows in (splits.train, splits.validation, splits.test):
        digest.update(np.ascontiguousarray(windows.x).data)
        digest.update(json.dumps([windows.y.tolist(), windows.subject.tolist()]).encode())
    return digest.hexdigest()


def check_data(workdir: Path, splits: Splits, remedy: str) -> None:
    if files.read_json(workdir / files.DATA)["fingerprint"] != fingerprint(splits):
        why = data_changes.explanation(workdir, splits)
        raise UserError(f"The data has changed since the run in {workdir} began. {why}{remedy}")


def _holds_work(workdir: Path) -> bool:
    finished = any((workdir / name).exists() for name in (files.MODEL, files.ENCODER))
    return finished or checkpoints.any_saved(workdir / CHECKPOINTS)


def _is_run(workdir: Path) -> bool:
    with contextlib.suppress(OSError, ValueError, AttributeError):
        keys = json.loads((workdir / files.CONFIG).read_bytes()).keys()
        return {"format_version", "seeds", "data", "model", "train"} <= keys
    return False


def check_free(workdir: Path, remedy: str, but_for: tuple[str, ...] = ()) -> None:
    """Raises unless there is nothing at `workdir`, or a folder with nothing of value."""
    if workdir.exists() and not workdir.is_dir():
        raise UserError(f"{workdir} is a file. {remedy}.")
    names = (path.name for path in workdir.glob("*") if path.name not in but_for)
    if others := sorted(name for name in names if not name.startswith(_LEFTOVERS)):
        raise UserError(f"{workdir} holds other files, such as {others[0]}. {remedy}.")


def check(workdir: Path, config: Config, pretraining: bool = False) -> None:
    """Raises unless the folder is free, or holds this very run. Writes nothing."""
    if not _is_run(workdir):
        is_fit = (workdir / files.SEARCH / files.REQUEST).exists()
        check_free(workdir, _ELSEWHERE, but_for=(files.SEARCH,) if is_fit else ())
    elif _holds_work(workdir):
        if (workdir / files.ENCODERS).exists() != pretraining:
            verb = "train" if pretraining else "pretrain"
            raise UserError(f"{workdir} holds the work of `jaxhar {verb}`. {_ELSEWHERE}.")
        old = configs.flatten(files.read_config(workdir))
        if config.data.name == IN_MEMORY:  # the folder may have moved; the fingerprint will tell
            del old["data.path"]
        if not config.data.test_subjects:  # those that were chosen are saved; likewise
            del old["data.test_subjects"]
        changes = [
            f"{key} is {old[key]!r} there and {value!r} here"
            for key, value in configs.flatten(config).items()
            if old.get(key, value) != value and key.split(".")[0] not in ("name", "evaluate")
        ]
        if changes:
            raise UserError(
                f"{workdir} holds another run ({listed(changes, 4, '; ')}). {_ELSEWHERE}, or "
                "delete that one. To go on with it, give "
                f"{pasteable('config', workdir / files.CONFIG)}."
            )


@contextlib.contextmanager
def locked(workdir: Path) -> Iterator[None]:
    """For writing to the folder. Refuses a second process; the system frees a dead one's lock."""
    lock = filelock.FileLock(workdir / _LOCK, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise UserError(
            f"Another process is using {workdir}. Wait for it to end, or use another --workdir."
        ) from None
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise UserError(
            f"The disk is full. Earlier work in {workdir} is whole: free some space, then run the "
            "same command to resume."
        ) from error
    finally:
        lock.release()


@contextlib.contextmanager
def claimed(
    workdir: Path,
    config: Config,
    splits: Splits,
    pretraining: bool = False,
    saved: Config | None = None,
) -> Iterator[None]:
    """Holds the folder for this run, which begins or resumes there.

    A run that ended before its first checkpoint has nothing to lose, and gives way.

    Args:
        saved: The config with what the data has settled, to be written in its place.
    """
    check(workdir, config, pretraining)
    workdir.mkdir(parents=True, exist_ok=True)
    with locked(workdir):
        check(workdir, config, pretraining)  # another process may have come and gone
        resuming = _holds_work(workdir)
        if resuming:
            check_data(workdir, splits, f"{_ELSEWHERE}, or delete that one.")
        files.write_json(workdir / files.CONFIG, (saved or config).to_dict())
        if not resuming:
            for name in (CHECKPOINTS, EVENTS, files.ENCODERS):
                shutil.rmtree(workdir / name, ignore_errors=True)
            (workdir / files.METRICS).unlink(missing_ok=True)
            files.write_json(workdir / files.DATA, {"fingerprint": fingerprint(splits)})
        for scratch in (*workdir.glob(".partial-*"), *workdir.glob("*/.partial-*")):
            if scratch.is_file():
                scratch.unlink()
        yield
