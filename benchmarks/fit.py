"""The figures of docs/fit.md: `fit` against tuned recipes, the starting recipe, and the clock.

    python -m benchmarks.fit --data=DIR [--only=uci_har,motionsense,usc_had,watch,budget,hours]
    python -m benchmarks.fit --only=folders FOLDER ...     (with any flags of the reader)
    python -m benchmarks.fit --only=gestures FOLDER ...    (likewise; in 5 KB and 1.5 KB of RAM)

DIR holds a folder for each public data set. No part gives `fit` a setting of its own, but for the
window's length where that is held. Finished fits are not repeated.
"""

import dataclasses
import logging
import os
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from absl import app, flags

import jaxhar
from benchmarks.results import store
from jaxhar import search, targets
from jaxhar.runs import Run
from jaxhar.search.budget import Budget, cost_of_run
from jaxhar_datasets import catalogue
from launch import reader_flags

_TUNED = ("uci_har", "motionsense", "usc_had", "watch")
_DATA = flags.DEFINE_string("data", "", "Holds a folder for each data set. Else they download.")
_WORKDIR = flags.DEFINE_string("workdir", "runs/fit_benchmark", "Where the runs go.")
_ONLY = flags.DEFINE_list("only", [*_TUNED, "budget", "hours"], "The parts to run.")
_HOURS = flags.DEFINE_list("hours", ["1", "10"], "The amounts of logs to time.")
_EVENTS = flags.DEFINE_list("events", [], "The gestures, where their takes are too long to tell.")
_LIMITS: dict[str, Any] = {"flash_kb": 40, "ram_kb": 8, "latency_ms": 5}
_SMALL_LIMITS: dict[str, Any] = {"flash_kb": 5, "ram_kb": 1.5}


def _path(name: str) -> dict[str, Any]:
    return {"data.path": Path(_DATA.value, name)} if _DATA.value and name != "watch" else {}


def _score(run: Run) -> float:
    return (run.metrics["int8"] or run.metrics["float"])["macro_f1"]


def _chosen(run: Run) -> str:
    record = run.metrics["search"]
    return f"{record['chosen']['name']}: {record['cost']['flash_kb']:.1f} KB with the stream"


def against_tuned(name: str) -> None:
    workdir = Path(_WORKDIR.value, name)
    run = jaxhar.fit(
        name, workdir, changes=_path(name) | {"data.window": catalogue.describe(name).window}
    )
    if name == "watch":
        tuned = _score(jaxhar.train(name, workdir=f"{workdir}_tuned"))
        forest = _score(jaxhar.train(name, workdir=f"{workdir}_forest", model="forest"))
    else:
        stored = store.read(store.METRICS)
        tuned, forest = stored[f"{name}/spectra"]["int8"][0], stored[f"{name}/forest"]["float"][0]
    print(f"{name}: fit {_score(run):.3f}, tuned {tuned:.3f}, forest {forest:.3f}. {_chosen(run)}")


def within_budget() -> None:
    run = jaxhar.fit("hapt", Path(_WORKDIR.value, "hapt"), changes=_path("hapt"), **_LIMITS)
    print(f"hapt within {_LIMITS}: {_score(run):.3f}. {_chosen(run)}")
    print(targets.summary(dataclasses.replace(targets.profile(run, "cortex-m4"), layers=())))


def _reader_keys() -> dict[str, Any]:
    options = dataclasses.asdict(reader_flags.options())
    return {f"data.files.{name}": value for name, value in options.items() if value}


def against_the_start(folder: Path) -> None:
    """The starting recipe, `spectra`, and `fit`."""
    workdir = Path(_WORKDIR.value, folder.name)
    run = jaxhar.fit(folder, workdir, changes=_reader_keys())
    print(f"{folder.name}: fit {_score(run):.3f}. {_chosen(run)}", flush=True)
    start = jaxhar.train(folder, workdir=f"{workdir}_start", changes=_reader_keys())
    flash_kb = cost_of_run(start, Budget()).flash_bytes / 1024
    print(f"{folder.name}: starting recipe {_score(start):.3f}, in {flash_kb:.1f} KB")


def gestures(folder: Path) -> None:
    """Takes of gestures, from an accelerometer, within a very small chip."""
    workdir = Path(_WORKDIR.value, f"{folder.name}_small")
    run = jaxhar.fit(
        folder, workdir, changes=_reader_keys() | {"data.events": _EVENTS.value}, **_SMALL_LIMITS
    )
    print(search.summary(run))


def _write_hours(folder: Path, hours: float) -> None:
    """The `watch` recordings as CSV, taken in turn, with a little noise so that none repeats."""
    rng, recordings, seconds = np.random.default_rng(0), catalogue.load("watch"), 0.0
    for index in range(sys.maxsize):
        if seconds >= 3600 * hours:
            return
        each = recordings[index % len(recordings)]
        path = folder / f"person{each.subject}" / str(each.label) / f"take{index}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        signals = each.signals + rng.normal(0, 0.02, each.signals.shape)
        table = np.column_stack([np.arange(len(signals)) / each.rate_hz, signals])
        units = [f"{name} ({'m/s^2' if 'acc' in name else 'rad/s'})" for name in each.channels]
        np.savetxt(path, table, "%.4f", ",", header=",".join(["time", *units]), comments="")
        seconds += each.seconds


def against_the_clock(hours: float) -> None:
    """Time this on a quiet machine, in a new --workdir. Memory is the parent's and a worker's.

    The cache starts empty, as a new user's does, so the time includes every compilation.
    """
    logs, workdir, cache = (
        Path(_WORKDIR.value, f"{name}_{hours:g}h").resolve() for name in ("logs", "fit", "cache")
    )
    _write_hours(logs, hours)
    began, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-m", "launch", "fit", logs, f"--workdir={workdir}"],
        env=os.environ | {"JAXHAR_CACHE": str(cache)},
        check=True,
    )
    minutes = (time.perf_counter() - began) / 60
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    busy = (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) / 60
    print(
        f"{hours:g} h of logs: {minutes:.1f} minutes, {busy:.1f} of processor time, and at most "
        f"2 x {after.ru_maxrss / 2**20:.2f} GB"
    )


def main(arguments: Sequence[str]) -> None:
    logging.getLogger().setLevel(logging.ERROR)
    for part in _ONLY.value:
        if part in _TUNED:
            against_tuned(part)
        elif part == "budget":
            within_budget()
        for folder in arguments[1:] if part == "folders" else ():
            against_the_start(Path(folder))
        for folder in arguments[1:] if part == "gestures" else ():
            gestures(Path(folder))
        for hours in _HOURS.value if part == "hours" else ():
            against_the_clock(float(hours))
        sys.stdout.flush()


if __name__ == "__main__":
    app.run(main)
