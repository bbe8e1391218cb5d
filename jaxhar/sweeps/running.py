"""Trains what a sweep's folder lacks, and keeps its table up to date."""

import contextlib
import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jaxhar.data.corpus import USERS_OWN, Corpora
from jaxhar.runs import files, folder
from jaxhar.sweeps import guards, results, table
from jaxhar.sweeps.cluster import RayPool
from jaxhar.sweeps.definition import Sweep
from jaxhar.sweeps.groups import Group, groups
from jaxhar.sweeps.local import LocalPool, Pool
from jaxhar.sweeps.trials import Trial, settings, trials
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import write_atomically

_log = logging.getLogger(__name__)


class _Ledger:
    """What has become of each trial."""

    def __init__(self, name: str, workdir: Path, every: Sequence[Trial]) -> None:
        self._name, self.workdir = name, workdir
        self._records = {trial: results.finished(workdir, trial) for trial in every}
        self._errors: dict[str, str] = {}
        self._write()

    def _write(self) -> None:
        gathered = results.gather(self._name, self._records, self._errors)
        files.write_json(self.workdir / results.RESULTS, gathered)
        write_atomically(self.workdir / table.CSV, table.as_csv(results.read(self.workdir)))

    @property
    def waiting(self) -> list[Trial]:
        unfinished = (trial for trial, record in self._records.items() if not record)
        return [trial for trial in unfinished if trial.folder not in self._errors]

    def enter(self, group: Group, errors: dict[str, str]) -> None:
        self._errors |= errors
        self._records |= {trial: results.finished(self.workdir, trial) for trial in group}
        self._write()
        for path, reason in errors.items():
            _log.warning("%s failed. %s", path, reason)
        self.announce()

    def announce(self) -> None:
        done = sum(map(bool, self._records.values()))
        failed = f", {len(self._errors)} failed" if self._errors else ""
        _log.info("%s: %d of %d trials done%s.", self._name, done, len(self._records), failed)


def _for_workers(waiting: Sequence[Trial], corpora: Corpora) -> Corpora:
    """Reads the user's own data here, so that its doubts are shown once and before any training."""
    failed = []
    for data in (trial.config.data for trial in waiting):
        if data.name in USERS_OWN and (source := (data.path, data.files.to_dict())) not in failed:
            try:
                corpora.of(data)
            except UserError:  # its trials will meet the same fault, and report it
                failed.append(source)
    return corpora.users_own()


def _train(
    pool: Pool, ledger: _Ledger, packed: Sequence[Group], read: Corpora, deadline: float
) -> None:
    for group, outcome in pool.train(ledger.workdir, packed, read):
        if isinstance(outcome, dict):
            ledger.enter(group, outcome)
        elif len(group) == 1:
            ledger.enter(group, {group[0].folder: outcome})
        else:
            _log.warning(
                "A group of %d trials crashed; each will run alone. %s", len(group), outcome
            )
            ledger.enter(group, {})
        if time.monotonic() > deadline:
            return


def run(
    sweep: Sweep,
    workdir: str | Path | None = None,
    *,
    ray_address: str | None = None,
    memory_gb: float | None = None,
    deadline: float = math.inf,
    corpora: Corpora | None = None,
) -> dict[str, Any]:
    """Trains the missing trials, in `workdir` or `runs/<name>_sweep`, and returns `sweep.json`.

    A trial that fails has its reason there, and the rest go on. If none succeeds, this raises.

    Args:
        ray_address: Of a Ray cluster to train on, in place of this machine.
        memory_gb: What one group of trials may take, by estimate.
        deadline: By `time.monotonic`. The group that ends after it is the last.
        corpora: What the caller has read already.
    """
    if memory_gb is not None and not memory_gb > 0:
        raise UserError(f"--memory_gb cannot be {memory_gb}. It must be more than 0.")
    rows, workdir = settings(sweep), Path(workdir or sweep.default_workdir).expanduser()
    guards.earlier_trials(workdir)  # before the lock, which would leave its file in any folder
    corpora = corpora or Corpora()
    every = trials(rows, corpora)
    pool: Pool = RayPool(ray_address) if ray_address else LocalPool()
    with contextlib.closing(pool), folder.locked(workdir):
        guards.check(workdir, every, corpora)
        ledger = _Ledger(sweep.name, workdir, every)
        ledger.announce()
        memory = memory_gb * 1e9 if memory_gb else pool.memory
        read = _for_workers(ledger.waiting, corpora)
        _train(pool, ledger, groups(ledger.waiting, corpora, memory, pool.workers), read, deadline)
        if time.monotonic() <= deadline:  # those of crashed groups, each alone
            _train(pool, ledger, [[trial] for trial in ledger.waiting], read, deadline)
        outcome = results.read(workdir)
    if not any(row["folds_done"] for row in outcome["rows"]):
        raise UserError("\n".join(["Every trial failed.", *table.failures(outcome)]))
    return outcome
