"""The figures of docs/all-day.md: unfamiliar motion, mounting, the steady label, and events.

    python -m benchmarks.all_day --data=DIR [--only=unfamiliar,mounting,hapt,falls,cost,...]

DIR holds the folders motionsense, usc_had, hapt, weda_fall and dsads. Finished runs are not trained
again.
"""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from absl import app, flags

from jaxhar import configs, data, metrics, runs
from jaxhar.data.mounting import TURNS, Mounting
from jaxhar.export import StreamSettings
from jaxhar.runs import wording
from jaxhar.streaming import Policy
from jaxhar.targets.profiling import stream_cost
from jaxhar_datasets import catalogue
from jaxhar_datasets.recording import STANDARD_GRAVITY, Recording

_DATA = flags.DEFINE_string("data", "", "Holds a folder for each data set. Else they download.")
_WORKDIR = flags.DEFINE_string("workdir", "runs/all_day", "Where the runs go.")
_ONLY = flags.DEFINE_list("only", [], "The parts to run. The default is all.")
_SPLIT = flags.DEFINE_enum("split", "test", ["test", "validation"], "Whom to score.")
_DEVELOPED_ON, _NEVER_SEEN = ("motionsense", "usc_had"), ("hapt", "weda_fall", "dsads")
_WRIST = "right_arm_"  # of DSADS's five sensors
_DESK_NOISE = np.repeat([0.02, 0.002], 3)  # m/s^2 and rad/s, of a consumer IMU


def _path(name: str) -> str:
    return str(Path(_DATA.value, name)) if _DATA.value else ""


def _run(config: str, name: str = "", **changes: Any) -> runs.Run:
    changes["evaluate.test"] = _SPLIT.value == "test"
    return runs.train(configs.load(config, changes), Path(_WORKDIR.value, name or config))


def _flagged(run: runs.Run, recordings: Sequence[Recording]) -> float:
    return float(np.mean([row.unfamiliar for row in runs.predict(run, recordings).decisions]))


def unfamiliar() -> None:
    run, rng = _run("spectra"), np.random.default_rng(0)
    held_out = run.data().streams[_SPLIT.value]
    sides = []
    for up in (*np.eye(3), *-np.eye(3)):
        signals = np.append(STANDARD_GRAVITY * up, [0, 0, 0]) + _DESK_NOISE * rng.normal(
            size=(3000, 6)
        )
        sides.append(_flagged(run, [dataclasses.replace(held_out[0], signals=signals)]))
    print(f"Unfamiliar on a simulated desk, on the worst of six sides: {min(sides):.1%}")
    print(f"Unfamiliar on the run's own {_SPLIT.value} people: {_flagged(run, held_out):.1%}")


def _as_one_sensor(recording: Recording, channels: Sequence[str]) -> Recording:
    names = [name.removeprefix(_WRIST) for name in recording.channels]
    signals = recording.signals[:, [names.index(name) for name in channels]]
    return dataclasses.replace(recording, signals=signals, channels=tuple(channels))


def other_products() -> None:
    """Every recording of each, with all of its activities."""
    run = _run("spectra")
    for name in (*_DEVELOPED_ON, *_NEVER_SEEN):
        logs = [_as_one_sensor(log, run.spec.channels) for log in catalogue.load(name, _path(name))]
        part = "which the check was developed on" if name in _DEVELOPED_ON else "which is new to it"
        print(f"Unfamiliar on {name}, {part}: {_flagged(run, logs):.1%}")


def left_out() -> None:
    """The demo's recipe, trained without each exercise in turn, on its held-out logs."""
    demo, shares = _run("spectra"), []
    held_out = demo.data()
    people = {
        f"data.{split}_subjects": np.unique(getattr(held_out, split).subject).tolist()
        for split in ("validation", "test")
    }
    config = configs.load("spectra", {"seeds": 1, "evaluate.test": False, **people})
    for name in demo.spec.classes:
        others = [log for log in catalogue.load("watch") if log.label != name]
        run = runs.train(config, Path(_WORKDIR.value, f"without_{name}"), recordings=others)
        of_class = [log for log in held_out.streams[_SPLIT.value] if log.label == name]
        shares.append(_flagged(run, of_class))
        print(f"Unfamiliar on {name}, when it is left out: {shares[-1]:.1%}")
    print(f"Unfamiliar on an exercise that is left out, on average: {np.mean(shares):.1%}")


def _named(run: runs.Run, logs: Sequence[Recording], cure: Mounting) -> bool:
    """Whether `predict` names the turn that cures logs, or none where none is needed."""
    (worn,) = (turn for turn in TURNS if turn.then(cure) == TURNS[0])
    turned = [dataclasses.replace(r, signals=worn.turn(r.signals, r.channels)) for r in logs]
    named = re.search(r"--axes=(\S+)", " ".join(runs.predict(run, turned).warnings))
    return Mounting.parse(named[1] if named else "") == cure


def mounting() -> None:
    run = _run("spectra")
    streams = run.data().streams[_SPLIT.value]
    for subject in dict.fromkeys(stream.subject for stream in streams):
        of_subject = [stream for stream in streams if stream.subject == subject]
        named = sum(_named(run, of_subject, turn) for turn in TURNS)
        print(f"Subject {subject}, all logs: {named} of 24 turns")
    single = [_named(run, [log], TURNS[1 + index % 23]) for index, log in enumerate(streams)]
    print(f"One exercise alone, under one turn each: {sum(single)} of {len(single)} logs")


def any_mounting() -> None:
    longer = {"train.epochs": 100}
    for title, run in (
        ("As worn", _run("spectra")),
        (
            "augment.mounting=1",
            _run("spectra", "any_mounting", **longer, **{"augment.mounting": 1}),
        ),
    ):
        windows: data.Windows = getattr(run.data(), _SPLIT.value)
        scores = [
            metrics.macro_f1(windows.y, run.logits(x, int8=True).argmax(1))
            for x in (turn.turn(windows.x, run.spec.channels) for turn in TURNS)
        ]
        print(f"{title}: {scores[0]:.3f} unturned, {np.mean(scores[1:]):.3f} over the 23 turns")


def _streamed(config: str, data_name: str) -> runs.Run:
    run = _run(config, **{"data.path": _path(data_name)})
    print(config, *wording.stream_lines(runs.evaluate(run, _SPLIT.value, stream=True)), sep="\n")
    return run


def hapt() -> None:
    _streamed("spectra_hapt", "hapt")


def falls() -> None:
    _streamed("spectra_weda_fall", "weda_fall")


def cost() -> None:
    """Of the policy alone: the stream with it, less the stream without."""
    falling = _run("spectra_weda_fall", **{"data.path": _path("weda_fall")})
    for run in (_run("spectra"), falling):
        graph, full = run.graph(), StreamSettings.of(run, sensor=None)
        window = graph.counts(run.samples.x[:1])
        gcc: dict[str, Any] = {"cc": "arm-none-eabi-gcc", "cflags": "-Os"}
        more, less = (
            stream_cost(graph, run.spec, window, settings, "cortex-m4", 100, **gcc)
            for settings in (full, dataclasses.replace(full, policy=Policy()))
        )
        print(
            f"{run.config.name}, Cortex-M4, GCC -Os: {more.instructions - less.instructions:,} "
            f"more instructions, {more.flash_bytes - less.flash_bytes:,} more bytes of flash"
        )


def main(_: Sequence[str]) -> None:
    for part in (unfamiliar, other_products, left_out, mounting, hapt, falls, cost, any_mounting):
        if part.__name__ in _ONLY.value or not _ONLY.value:
            part()


if __name__ == "__main__":
    app.run(main)
