"""The process that trains. It reads one group from each line of its input, and answers each."""

import json
import logging
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jax

from jaxhar import configs, runs
from jaxhar.data.corpus import Corpora
from jaxhar.models import own
from jaxhar_datasets.errors import UserError


def train_group(workdir: Path, stored: Mapping[str, Any], corpora: Corpora) -> dict[str, str]:
    """Trains each stored config into its folder. Gives the reason for each that failed."""
    each = {}
    for folder, given in stored.items():
        config = dict(given)
        own.unpack(config.pop("own_model"))
        each[workdir / folder] = configs.from_dict(config)
    try:
        results = runs.train_together(each, corpora)
    finally:
        jax.clear_caches()  # or every program of a long sweep stays in memory
    pairs = zip(stored, results.values(), strict=True)
    return {folder: str(result) for folder, result in pairs if isinstance(result, UserError)}


def answer(request: str) -> dict[str, str]:
    """Trains what `LocalPool` asks for."""
    workdir, stored, handed = json.loads(request)
    with Path(handed).open("rb") as file:
        corpora = pickle.load(file)
    return train_group(Path(workdir), stored, corpora)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def _listen(requests: queue.Queue[str]) -> None:
    """The input closes when the sweep ends, even by `kill -9`, and then so does this process."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep to handle
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    logging.basicConfig(level=logging.ERROR, format="%(message)s")
    logging.getLogger("jaxhar.training").setLevel(logging.INFO)  # its progress, for a log file
    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        outcome: dict[str, str] | str
        try:
            outcome = answer(requests.get())
        except Exception as error:
            outcome = describe(error)
        print(json.dumps(outcome), file=answers, flush=True)
