"""Scores a finished run again, with sound sensors or with failing ones."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from jaxhar import metrics, models
from jaxhar.configs.checks import unknown
from jaxhar.data.faults import GROUPS, catalogue
from jaxhar.data.spec import Windows
from jaxhar.runs.stored import files, folder
from jaxhar.runs.stored.run import Run, as_run
from jaxhar.runs.using import scoring
from jaxhar.runs.using.stream_scores import score_streams

_SPLITS = ("test", "validation")
_log = logging.getLogger(__name__)


def _under_faults(
    run: Run, windows: Windows, groups: Sequence[str], clean: float
) -> dict[str, dict[str, Any]]:
    faults = [fault for fault in catalogue(run.spec.channels) if fault.group in groups]
    scores: dict[str, dict[str, Any]] = {}
    bar = tqdm(faults, desc="faults", unit=" fault", leave=False, disable=None)
    for fault in bar:
        if bar.disable:  # output is a file
            _log.info("faults: %d of %d scored.", len(scores), len(faults))
        logits = scoring.seed_logits(run, fault.inject(windows.x, run.spec), run.has_int8)
        faulted = metrics.mean_scores(windows.y, [values.argmax(1) for values in logits.values()])
        kept = faulted["macro_f1"] / clean if clean else 0.0
        scores[fault.name] = {**faulted, "kept": kept, "group": fault.group}
    return scores


def _robustness(run: Run, faults: dict[str, dict[str, Any]]) -> dict[str, Any]:
    shares = {
        group: [f["kept"] for f in faults.values() if f["group"] == group] for group in GROUPS
    }
    is_augmented = models.is_network(run.config.model.name)
    return {
        "form": "int8" if run.has_int8 else "float",
        "trained_with_faults": bool(run.config.augment.faults) and is_augmented,
        "kept": {group: float(np.mean(kept)) for group, kept in shares.items() if kept},
    }


def update_scores(
    run: Run, split: str, faults: Sequence[str] = (), stream: bool = False
) -> dict[str, Any]:
    """`evaluate`, for a caller that holds the folder's lock."""
    windows, record = getattr(run.data(), split), run.metrics
    section = record if split == "test" else record["validation"]
    section |= scoring.score(run, windows)
    if faults:
        clean = (section["int8"] or section["float"])["macro_f1"]
        section["faults"] = section.get("faults", {}) | _under_faults(run, windows, faults, clean)
        section["robustness"] = _robustness(run, section["faults"])
    if stream or (run.spec.events and run.policy.trigger):  # how events fire is their score
        section["stream"] = score_streams(run, split)
    record["tta_copies"] = run.config.evaluate.tta
    files.write_json(run.workdir / files.METRICS, record)
    return record


def evaluate(
    run: Run | str | Path,
    split: str = "test",
    faults: bool | Sequence[str] = False,
    *,
    stream: bool = False,
) -> dict[str, Any]:
    """Scores every seed on "test" or "validation", and returns the updated `metrics.json`.

    Args:
        faults: True for every group of faults, or the names of some. They are injected into the
            INT8 model's input, or the float model's where there is no other.
        stream: Also replays whole recordings through the model that ships.
    """
    run = as_run(run)
    if isinstance(faults, str):
        faults = [faults]
    groups = GROUPS if faults is True else tuple(faults or ())
    if split not in _SPLITS:
        raise unknown("split", split, _SPLITS)
    if strange := [group for group in groups if group not in GROUPS]:
        raise unknown("group of faults", strange[0], GROUPS)
    with folder.locked(run.workdir):
        return update_scores(run, split, groups, stream=stream)
