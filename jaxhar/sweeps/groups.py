"""Packs trials into groups, each of which trains in one compiled program and fits in memory."""

import collections
import contextlib
import math
import os
from collections.abc import Sequence
from pathlib import Path

from jaxhar import data, models, runs
from jaxhar.configs import Config
from jaxhar.data.corpus import Corpora
from jaxhar.layers.trace import trace
from jaxhar.runs import data_key
from jaxhar.sweeps.trials import Trial

Group = Sequence[Trial]

MOST_SEEDS = 16  # a wider program is no faster on a CPU, and its first results come later
_BYTES_PER_ACTIVATION = 4 * 8  # float32; gradients and a layer's own intermediates make the rest
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def default_memory() -> float:
    """Half of the machine's memory, or of its container's, in bytes."""
    sizes = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(ValueError, OSError):
        sizes.append(int(_CONTAINER_LIMIT.read_text()))
    return min(sizes, default=8e9) / 2


def _sizes(config: Config, corpora: Corpora) -> tuple[float, float]:
    """Estimated bytes: of one fold's windows, and of one seed in training."""
    splits = data.prepare(corpora.of(config.data), config.data)
    windows = sum(part.x.nbytes for part in (splits.train, splits.validation, splits.test))
    if not models.is_network(config.model.name):
        return windows, windows
    module = models.build(config.model, len(splits.spec.classes))
    calls, _ = trace(module, splits.train.x.shape[1:])
    activations = config.train.batch_size * sum(math.prod(call.shape) for call in calls)
    return windows, activations * _BYTES_PER_ACTIVATION


def _work(trial: Trial) -> float:
    return trial.config.data.fraction * trial.config.train.epochs


def _pack(alike: Group, memory: float, most_trials: int, corpora: Corpora) -> list[Group]:
    # A program runs for as long as its slowest member, so trials of like length go together.
    ordered = sorted(alike, key=lambda trial: (-_work(trial), data_key(trial.config)))
    if len(ordered) == 1:
        return [ordered]
    try:
        per_fold, per_seed = _sizes(ordered[0].config, corpora)
    except Exception:  # training will meet the same fault, and report it with the trial
        return [[trial] for trial in ordered]

    def fits(group: Group) -> bool:
        seeds = sum(trial.config.seeds for trial in group)
        size = seeds * per_seed + len({data_key(trial.config) for trial in group}) * per_fold
        return seeds <= MOST_SEEDS and size <= memory and len(group) <= most_trials

    packed: list[Group] = []
    for trial in ordered:
        if packed and fits([*packed[-1], trial]):
            packed[-1] = [*packed[-1], trial]
        else:
            packed.append([trial])
    return packed


def groups(
    trials: Sequence[Trial], corpora: Corpora, memory: float, workers: int = 1
) -> list[Group]:
    """Enough groups to give every worker one. A trial is never split, whatever its size."""
    programs = collections.defaultdict(list)
    for trial in trials:
        programs[runs.program_key(trial.config)].append(trial)
    most_trials = math.ceil(len(trials) / workers)
    return [
        group for alike in programs.values() for group in _pack(alike, memory, most_trials, corpora)
    ]
