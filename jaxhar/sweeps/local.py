"""Trains groups on this machine, in a child process, so that a crash ends only one group."""

import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from jaxhar.data.corpus import Corpora
from jaxhar.models import own
from jaxhar.sweeps.groups import Group, default_memory
from jaxhar_datasets.storage import cache_dir

Outcome = dict[str, str] | str
"""The reason for each trial that failed, by folder; or the reason that the whole group crashed."""

_WORKER = (sys.executable, "-P", "-c", "from jaxhar.sweeps.worker import main; main()")


class Pool(Protocol):
    """Somewhere to train: `workers` groups at a time, each in `memory` bytes."""

    workers: int
    memory: float

    def train(
        self, workdir: Path, groups: Sequence[Group], corpora: Corpora
    ) -> Iterator[tuple[Group, Outcome]]: ...

    def close(self) -> None: ...


def stored(group: Group) -> dict[str, Any]:
    """A group as plain data, for `worker.train_group`."""
    return {
        trial.folder: {**trial.config.to_dict(), "own_model": own.packed(trial.config.model.name)}
        for trial in group
    }


class LocalPool:
    """One child, which uses every core, and is replaced if it crashes."""

    def __init__(self) -> None:
        self.workers, self.memory = 1, default_memory()
        self._child: subprocess.Popen[str] | None = None

    def train(
        self, workdir: Path, groups: Sequence[Group], corpora: Corpora
    ) -> Iterator[tuple[Group, Outcome]]:
        if not groups:
            return
        with tempfile.TemporaryDirectory(dir=cache_dir("unpacked")) as scratch:
            handed = Path(scratch) / "corpora"
            with handed.open("wb") as file:
                pickle.dump(corpora, file)
            for group in groups:
                request = [str(workdir.resolve()), stored(group), str(handed)]
                outcome = self._ask(json.dumps(request))
                if isinstance(outcome, str):
                    self.close()
                yield group, outcome

    def _ask(self, request: str) -> Outcome:
        child = self._child = self._child or subprocess.Popen(
            _WORKER,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )
        assert child.stdin and child.stdout
        with contextlib.suppress(BrokenPipeError):
            print(request, file=child.stdin, flush=True)
        if answer := child.stdout.readline():
            return json.loads(answer)
        if (code := child.wait()) >= 0:
            return f"The training process ended with status {code}."
        hint = " Memory may have run out." if -code == getattr(signal, "SIGKILL", None) else ""
        return (
            f"The training process was ended by signal {-code} ({signal.strsignal(-code)}).{hint}"
        )

    def close(self) -> None:
        if child := self._child:
            self._child = None
            with contextlib.suppress(BrokenPipeError), child:
                child.kill()
