"""Which experiments make the results page, on schedules that two cores finish in an afternoon."""

from pathlib import Path
from typing import Any, NamedTuple

from jaxhar import configs

DATA_SETS = ("uci_har", "motionsense", "usc_had", "dsads")


class Experiment(NamedTuple):
    """A config with changes. `short` marks a schedule cut down to save time."""

    config: str
    changes: dict[str, Any]
    short: bool = False


class Ablation(NamedTuple):
    """Some variants of a sweep config, on UCI HAR."""

    variants: tuple[str, ...]
    changes: dict[str, Any]


_BASE = "spectra_uci_har"
_SHORT = {"seeds": 3, "train.select": "last"}
_BASELINE = _SHORT | {"train.batch_size": 32}
_UNTUNED: dict[str, tuple[str, dict[str, Any]]] = {
    "spectra": (_BASE, {"train.epochs": 12}),
    "forest": (_BASE, _SHORT | {"model.name": "forest"}),
    "spiking": ("spiking", _SHORT | {"train.epochs": 30}),
    "storm": ("storm", _SHORT | {"train.epochs": 8, "augment.faults": 0.0}),
    "snap": ("snap_usc_had", _SHORT | {"pretrain.epochs": 40, "train.epochs": 20}),
    "tinierhar": (_BASE, _BASELINE | {"model.name": "tinierhar", "train.epochs": 8}),
    "tinyhar": (_BASE, _BASELINE | {"model.name": "tinyhar", "train.epochs": 4}),
    "deepconvlstm": (
        _BASE,
        _BASELINE
        | {
            "model.name": "deepconvlstm",
            "seeds": 1,
            "train.epochs": 3,
            "train.learning_rate": 2e-3,
        },
    ),
}
MODELS = tuple(_UNTUNED)
_TUNED = ["spectra_uci_har", "spectra_motionsense", "spectra_usc_had"]
_TUNED += ["spiking_uci_har", "snap_uci_har", "snap_motionsense", "snap_usc_had"]
_TUNED += ["storm_uci_har", "storm_motionsense"]
_HEADLINES = ("spectra_uci_har", "snap_uci_har", "snap_motionsense")
_FIVE = {"seeds": 5}


def _experiment(model: str, data: str) -> Experiment:
    if f"{model}_{data}" in _TUNED:
        return Experiment(f"{model}_{data}", _FIVE if f"{model}_{data}" in _HEADLINES else {})
    config, changes = _UNTUNED[model]
    # USC-HAD's validation subjects lie down with the sensor in a way that no training subject does.
    source = {"data.name": data, "data.refit": data == "usc_had"}
    return Experiment(config, source | changes, short=model != "forest")


EXPERIMENTS = {
    "two_source/storm": Experiment("storm_two_source", _FIVE | {"first_seed": 10}),
    "uci_har/spectra_tiny": Experiment("spectra_tiny_uci_har", _FIVE),
    "uci_har/statnet": Experiment("statnet_uci_har", {}),
    "uci_har/snap_random": Experiment(
        "snap_uci_har", _FIVE | {"pretrain.epochs": 0, "train.prune": 0.0}
    ),
    "uci_har/spectra_paper": Experiment("spectra_paper", {}),
    "two_source/storm_paper": Experiment("storm_paper", {}),
    "uci_har/snap_paper": Experiment("snap_paper", {}),
} | {f"{data}/{model}": _experiment(model, data) for model in MODELS for data in DATA_SETS}
"""By the name of the run's folder."""

RECIPES_SCORED = {
    "two_source/storm": 4,
    "uci_har/storm": 4,
    "uci_har/snap": 3,
    "uci_har/statnet": 2,
    "motionsense/snap": 3,
    "motionsense/spectra": 2,
    "motionsense/storm": 2,
    "usc_had/snap": 2,
    "usc_had/spectra": 2,
}
"""How many recipes of an experiment have met its test people, where that is more than one."""

ARENA_DATA_SETS = ("uci_har", "motionsense", "usc_had")
ARENA_MODELS = {
    "statnet": Experiment("whar_arena", {}),
    "spectra": Experiment("whar_arena_spectra", {}),
    "forest": Experiment("whar_arena", {"model.name": "forest", "model.trees": 100}),
}
ARENA = {
    f"whar_arena/{data}/{model}": sweep
    for model, sweep in ARENA_MODELS.items()
    for data in ARENA_DATA_SETS
}
"""Sweep configs under WHAR Arena's protocol, by the name of the sweep's folder."""

_PLAIN = {
    "model.gain_control": False,
    "train.learning_rate": 3e-3,
    "train.weight_decay": 0.01,
    "train.average": 0.25,
    "augment.rotation_degrees": 10.0,
    "augment.moving_degrees": 0.0,
    "augment.time_warp": 0.0,
    "augment.gain": 0.0,
}
ABLATIONS = {
    "spectra_ablations": Ablation(
        ("spectra", "magnitudes_only", "fft", "no_convolution", "no_attention", "no_gru"),
        {"seeds": 3, "train.epochs": 12},
    ),
    "storm_ablations": Ablation(
        ("storm", "global_attention", "average_pooling", "no_positional_mixing"),
        {"seeds": 3, "train.epochs": 12, "data.name": "uci_har", "augment.faults": 0.0} | _PLAIN,
    ),
    "snap_masks": Ablation(
        (), {"seeds": 2, "pretrain.epochs": 20, "train.epochs": 15, "train.prune": 0.0}
    ),
}
"""By the name of the sweep config."""

UNDER_FAULTS = {
    "two_source/storm": ("single_sensor", "unseen", "severities"),
    "two_source/storm_paper": ("single_sensor",),
}
"""The groups of faults that each is scored under."""

MOST_MACS_TO_SIMULATE = 5_000_000


def data_path(data: str, root: str) -> dict[str, str]:
    """The change that finds a data set below `root`. With no root, it is downloaded."""
    return {"data.path": str(Path(root, "" if data == "two_source" else data))} if root else {}


def config_of(name: str, root: str) -> configs.Config:
    source, changes, _ = EXPERIMENTS[name]
    return configs.load(source, changes | data_path(name.split("/")[0], root))
