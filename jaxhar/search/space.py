"""What the search may try: framings of the signal, models in sizes, and recipes of training.

The first of each is what the tuned recipes and the survey suggest.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxhar import models
from jaxhar.configs.base import model_section
from jaxhar.data.sensors import describe
from jaxhar.search.survey import Survey

SMALL = "statnet"
_USUAL_HZ, _LOW_HZ, _LOWEST_HZ = 64.0, 25.0, 10.0  # body motion lies under 20 Hz, and most under 5
_SAMPLES_PER_CYCLE = 2.2
_MOST_SAMPLES, _FEWEST_SAMPLES = 512, 8
_FRAME_S, _MOST_FRAMES = 0.64, 16
_LONGER = 1.4  # a second window must differ by this factor to be worth a trial
_LONG_TRIAL = 3
_WIDE_STATNETS = ((32, 96), (16, 48))  # filters, and the hidden layer
_STATNET_SIZES = ((12, 24), (8, 24), (8, 20), (8, 16), (6, 16), (6, 12), (4, 12), (4, 8), (0, 8))
_SPECTRA_SIZES = ((32, 32), (24, 24), (20, 16), (12, 16), (8, 8))
_CNN_SIZES = (48, 32, 24, 16, 8)


@dataclasses.dataclass(frozen=True)
class Framing:
    rate_hz: float
    window: int

    @property
    def seconds(self) -> float:
        return self.window / self.rate_hz


@dataclasses.dataclass(frozen=True)
class Candidate:
    """Attributes:
    model: Its `model.*` keys, without that prefix. `augment` and `train` are alike.
    effort: A multiple of the usual length of training.
    channels: The only ones that it reads, if not all.
    """

    framing: Framing
    model: Mapping[str, Any]
    augment: Mapping[str, float]
    effort: int = 1
    train: Mapping[str, float] = dataclasses.field(default_factory=dict)
    channels: tuple[str, ...] = ()

    @property
    def is_small(self) -> bool:
        return self.model.get("name") == SMALL

    def changes(self) -> dict[str, Any]:
        return {
            "data.rate_hz": self.framing.rate_hz,
            "data.window": self.framing.window,
            **{f"model.{key}": value for key, value in self.model.items()},
            **{f"augment.{key}": value for key, value in self.augment.items()},
            **{f"train.{key}": value for key, value in self.train.items()},
        }

    @property
    def name(self) -> str:
        sizes = " ".join(f"{key}={value}" for key, value in self.model.items() if key != "name")
        numbers = {**self.augment, **self.train}
        changes = " ".join(f"{key}={value:g}" for key, value in numbers.items() if value)
        longer = f"{self.effort}x as long" if self.effort > 1 else ""
        framing = f"{self.framing.seconds:.3g} s at {self.framing.rate_hz:.4g} Hz"
        model = f"{self.model['name']} {sizes}".strip()
        return ", ".join(filter(None, [framing, model, changes, longer, " ".join(self.channels)]))


def _is_rate_free(fixed: Mapping[str, Any]) -> bool:
    return not {"data.rate_hz", "data.window", "data.stride"} & fixed.keys()


def _rates(data: Survey, fixed: Mapping[str, Any]) -> list[float]:
    """One near 25 Hz, the usual one, and a higher one if much of the motion needs that.

    Each is the logs' over a whole number, so that the sensor that gave them can give it too.
    """
    if not _is_rate_free(fixed):
        return [data.rate_hz]
    usual = math.ceil(data.rate_hz / _USUAL_HZ - 1e-6)
    divisors = [max(round(data.rate_hz / _LOW_HZ), usual), usual]
    if _SAMPLES_PER_CYCLE * data.band_hz > data.rate_hz / usual:
        divisors.append(max(math.floor(data.rate_hz / (_SAMPLES_PER_CYCLE * data.band_hz)), 1))
    return [round(data.rate_hz / divisor, 4) for divisor in dict.fromkeys(divisors)]


def _framing(rate_hz: float, seconds: float) -> Framing:
    return Framing(rate_hz, max(math.floor(seconds * rate_hz + 1e-6), 2))


def framings(data: Survey, fixed: Mapping[str, Any], max_window_s: float) -> list[Framing]:
    """Each length of window, at the lowest rate that holds the motion, or else the usual one."""
    low, usual = (_rates(data, fixed) * 2)[:2]
    rate_hz = low if low >= _SAMPLES_PER_CYCLE * data.band_hz else usual
    lengths = [data.window_s if "data.window" in fixed else min(data.window_s, max_window_s)]
    if not ("data.window" in fixed or data.precut or data.events):
        longest = min(max_window_s, data.longest_window_s)
        lengths += [longest] if longest > _LONGER * lengths[0] else []
        lengths += [lengths[0] / 2] if lengths[0] / 2 * rate_hz >= 3 * _FEWEST_SAMPLES else []
    return list(dict.fromkeys(_framing(rate_hz, seconds) for seconds in lengths))


def at_each_rate(framing: Framing, data: Survey, fixed: Mapping[str, Any]) -> list[Framing]:
    """The same seconds, as far as `_MOST_SAMPLES` allow: from the lowest rate up."""
    if not _is_rate_free(fixed):
        return [framing]
    rates = _rates(data, fixed)
    return [_framing(hz, min(framing.seconds, _MOST_SAMPLES / hz)) for hz in rates]


def halved(framing: Framing, fixed: Mapping[str, Any]) -> Framing | None:
    """The same seconds at half the rate, for a budget that the rate does not meet."""
    is_long_enough = framing.rate_hz / 2 >= _LOWEST_HZ and framing.window >= 4 * _FEWEST_SAMPLES
    if not (_is_rate_free(fixed) and is_long_enough):
        return None
    return Framing(framing.rate_hz / 2, framing.window // 2)


def _statnet(framing: Framing, sizes: Sequence[tuple[int, int]]) -> list[dict[str, Any]]:
    """A window of a few samples has no room for filters."""
    has_room = framing.window >= _FEWEST_SAMPLES
    shapes = dict.fromkeys((filters if has_room else 0, hidden) for filters, hidden in sizes)
    return [{"name": SMALL, "filters": filters, "hidden": hidden} for filters, hidden in shapes]


def _spectra(framing: Framing, frame_s: float, overlap: int, first: int) -> list[dict[str, Any]]:
    """From the size numbered `first` down, and at last with frames that do not overlap."""
    frame = 2 ** round(math.log2(frame_s * min(framing.rate_hz, 100)))
    frame = int(
        np.clip(frame, min(4, framing.window), max(4, 2 ** int(math.log2(framing.window / 1.5))))
    )
    frame = min(frame, framing.window)
    hop = max(frame // overlap, math.ceil((framing.window - frame) / (_MOST_FRAMES - 1)), 1)
    shapes = [(hop, *size) for size in _SPECTRA_SIZES[first:-1]]
    shapes += [(max(hop, frame), *size) for size in _SPECTRA_SIZES[-2:]]
    return [
        {"name": "spectra", "frame": frame, "hop": hop, "width": width, "hidden": hidden}
        for hop, width, hidden in dict.fromkeys(shapes)
    ]


def _of_one_model(name: str) -> list[dict[str, Any]]:
    """Its default size, then halves of its width and its hidden size."""
    usual = {key: size for key, size in models.options(name).items() if key in ("width", "hidden")}
    usual = {key: size for key, size in usual.items() if type(size) is int}
    steps = ({key: max(size >> step, 4) for key, size in usual.items()} for step in range(3))
    return [{"name": name, **sizes} for sizes in steps]


def fixed_under(fixed: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """The user's keys of one section, without its prefix."""
    return {key.removeprefix(prefix): v for key, v in fixed.items() if key.startswith(prefix)}


def _free(changes: Mapping[str, float], fixed: Mapping[str, Any], prefix: str) -> dict[str, float]:
    return {key: value for key, value in changes.items() if prefix + key not in fixed}


def families(
    framing: Framing, data: Survey, fixed: Mapping[str, Any]
) -> list[list[dict[str, Any]]]:
    """Each is one design in falling sizes, and the first chooses the window and the rate. The
    search takes the largest of each that fits the budget."""
    cnn = [{"name": "cnn", "width": width} for width in _CNN_SIZES]
    found = [
        _statnet(framing, _STATNET_SIZES),
        _statnet(framing, [*_WIDE_STATNETS[1:], *_STATNET_SIZES]),
        _statnet(framing, [*_WIDE_STATNETS, *_STATNET_SIZES]),
    ]
    if data.events:
        found += [cnn[1:], _spectra(framing, framing.seconds / 6, 2, 2)]
    else:
        found += [_spectra(framing, _FRAME_S, 2, 0), cnn[2:]]
    asked = fixed_under(fixed, "model.")
    if "name" in asked and not any(family[0]["name"] == asked["name"] for family in found):
        found = [_of_one_model(asked["name"])]
    suited = [
        [sizes | asked for sizes in family]
        for family in found
        if asked.get("name", family[0]["name"]) == family[0]["name"]
        and asked.keys() <= model_section(family[0]["name"]).keys()
    ]
    return suited or [[found[0][0] | asked]]  # the config's own check will name the key


def usual_augmentation(data: Survey, fixed: Mapping[str, Any]) -> dict[str, float]:
    usual = {"rotation_degrees": 12.0, "gain": 0.05}
    if data.events:
        usual = {"rotation_degrees": 15.0, "time_warp": 0.15, "gain": 0.1}
    if fixed.get("model.any_mounting"):
        del usual["rotation_degrees"]
    return usual | fixed_under(fixed, "augment.")


def long_effort(fixed: Mapping[str, Any]) -> int:
    """That of a trial which comes near to what a larger model can learn."""
    return 1 if "train.epochs" in fixed else _LONG_TRIAL


def without_gyroscope(best: Candidate, data: Survey) -> Candidate | None:
    """None if the data has no gyroscope, or nothing else."""
    kept = tuple(name for name in data.channels if describe(name).kind != "gyro")
    return dataclasses.replace(best, channels=kept) if 0 < len(kept) < len(data.channels) else None


def trainings(best: Candidate, data: Survey, fixed: Mapping[str, Any]) -> list[Candidate]:
    """Ways to train one shape, which need no other compilation.

    Their trials are longer, since regularisation slows learning before it pays. The small model's
    are all long.
    """
    usual = usual_augmentation(data, fixed)
    turned = 30.0 if data.tilt_degrees > 25 else 20.0
    recipes: list[tuple[dict[str, float], dict[str, float]]] = [
        ({}, {}),
        ({"rotation_degrees": turned, "time_warp": usual.get("time_warp", 0.1)}, {}),
        ({"rotation_degrees": 5.0, "mixup": 0.4}, {}),
        ({"rotation_degrees": 8.0, "moving_degrees": 20.0}, {"weight_decay": 0.2, "average": 0.5}),
    ]
    if fixed.get("model.any_mounting"):  # which no rotation changes
        recipes = [({k: v for k, v in a.items() if "degrees" not in k}, t) for a, t in recipes]
    effort = 1 if best.is_small else long_effort(fixed)
    return [
        dataclasses.replace(
            best,
            augment=usual | _free(augment, fixed, "augment."),
            train=_free(train, fixed, "train."),
            effort=effort,
        )
        for augment, train in recipes
    ]
