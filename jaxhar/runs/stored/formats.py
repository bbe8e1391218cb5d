"""What the JSON files of a run must hold. Other keys may stand beside these."""

from typing import Any, NotRequired, TypedDict

from jaxhar.streaming import Policy


class Spec(TypedDict):
    classes: list[str]
    channels: list[str]
    rate_hz: float
    window: int
    stride: int
    gravity: bool | None
    mean: list[float]
    std: list[float]
    peak: list[float]


class _Confidence(TypedDict):
    temperature: float
    unsure_below: float


class ModelFile(TypedDict):
    """`model/model.json`."""

    model: dict[str, Any]
    augment: dict[str, Any]
    spec: Spec
    seeds: list[int]
    best_seed: int
    macs: int | None
    no_int8: str
    confidence: dict[str, dict[str, _Confidence]]
    stream: NotRequired[Policy]
    digests: NotRequired[dict[str, str]]


class _Seed(TypedDict):
    seed: int
    macro_f1: float
    accuracy: float


class _Scores(TypedDict):
    macro_f1: float
    macro_f1_std: float
    accuracy: float
    accuracy_std: float
    per_seed: list[_Seed]
    per_class: dict[str, dict[str, float]]
    per_subject: dict[str, dict[str, float]]
    confusion: list[list[int]]


class _Curve(TypedDict):
    seed: int
    loss: list[float]
    validation: list[float]
    kept_epoch: int


_Validation = TypedDict("_Validation", {"float": _Scores, "int8": _Scores | None})  # noqa: UP013
Metrics = TypedDict(  # noqa: UP013  # a key is named like a type
    "Metrics",
    {
        "name": str,
        "model": str,
        "data": str,
        "classes": list[str],
        "seeds": list[int],
        "params": int,
        "macs": int | None,
        "train_windows_per_s": float | None,
        "windows": dict[str, int],
        "notes": list[str],
        "no_int8": str | None,
        "blame": dict[str, Any] | None,
        "float": _Scores | None,
        "int8": _Scores | None,
        "tta_copies": int,
        "validation": _Validation,
        "curves": dict[str, list[_Curve]],
    },
)


class Fingerprint(TypedDict):
    """`data.json` and `origin.json`."""

    fingerprint: str


class Encoder(TypedDict):
    """`encoder/encoder.json`."""

    model: dict[str, Any]
    data: dict[str, str]
    spec: Spec
    seeds: list[int]
    subjects: list[str]
