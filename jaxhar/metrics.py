"""Scores of predictions, and confidence that means what it says."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.optimize
import scipy.special
from jaxtyping import Float, Int

from jaxhar.arrays import Labels, PerClass
from jaxhar.data.spec import Windows

_TEMPERATURES = (0.1, 20.0)
_MOST_UNSURE = 0.25
_BINS = 10
_LUCK = (0.03, 0.2)  # the least and the most that a score must beat guessing by


def confusion_matrix(
    truth: Labels, predicted: Labels, classes: int
) -> Int[np.ndarray, "true said"]:
    return np.bincount(truth * classes + predicted, minlength=classes**2).reshape(classes, classes)


def _per_class(confusion: Int[np.ndarray, "true said"]) -> dict[str, Float[np.ndarray, " class"]]:
    right, true, said = confusion.diagonal(), confusion.sum(1), confusion.sum(0)
    return {
        "f1": 2 * right / np.maximum(true + said, 1),
        "precision": right / np.maximum(said, 1),
        "recall": right / np.maximum(true, 1),
    }


def macro_f1(truth: Labels, predicted: Labels) -> float:
    """The mean F1 of the classes that occur in `truth`."""
    confusion = confusion_matrix(truth, predicted, max(truth.max(), predicted.max()) + 1)
    return float(_per_class(confusion)["f1"][confusion.any(1)].mean())


def is_chance(score: float, classes: int, cases: float) -> bool:
    """Whether a macro-F1 is within luck's reach of `1 / classes`, which guessing scores.

    Args:
        cases: How many independent things were scored: recordings, and not overlapping windows.
    """
    chance = 1 / classes
    luck = 2.5 * (chance * (1 - chance) / max(cases, 1)) ** 0.5
    return classes > 1 and score <= chance + float(np.clip(luck, *_LUCK))


def mean_scores(truth: Labels, predictions: Sequence[Labels]) -> dict[str, float]:
    """Macro-F1 and accuracy over seeds: the mean and the sample deviation (0 for one seed)."""
    scores = {}
    for name, score in (("macro_f1", macro_f1), ("accuracy", lambda a, b: np.mean(a == b))):
        values = [score(truth, predicted) for predicted in predictions]
        scores[name] = float(np.mean(values))
        scores[f"{name}_std"] = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return scores


def _around(centre: float, error: float, people: int) -> list[float]:
    reach = float(scipy.special.stdtrit(people - 1, 0.975)) * error
    return [max(centre - reach, 0.0), min(centre + reach, 1.0)]


def mean_interval(scores: Sequence[float], centre: float) -> list[float] | None:
    """A 95% interval about `centre`, from one score for each person. None for under two."""
    if len(scores) < 2:
        return None
    return _around(centre, float(np.std(scores, ddof=1)) / len(scores) ** 0.5, len(scores))


def interval(windows: Windows, predictions: Sequence[Labels]) -> list[float] | None:
    """A 95% interval for the seeds' mean macro-F1, had other people been drawn. None for one.

    It is Student's t on the jackknife's error: each person is left out in turn.
    """
    if len(people := np.unique(windows.subject)) < 2:
        return None

    def score(chosen: Any) -> float:
        return float(np.mean([macro_f1(windows.y[chosen], said[chosen]) for said in predictions]))

    without = [score(windows.subject != person) for person in people]
    return _around(score(...), float(np.std(without)) * (len(people) - 1) ** 0.5, len(people))


def summarise(
    windows: Windows, predictions: Mapping[int, Labels], classes: Sequence[str]
) -> dict[str, Any]:
    """All scores of one prediction per seed, as JSON. The confusion matrix is summed over seeds."""

    def brief(chosen: Any, each: Any) -> dict[str, float]:
        scores = mean_scores(windows.y[chosen], [predicted[chosen] for predicted in each])
        return {name: scores[name] for name in ("macro_f1", "accuracy")}

    each = list(predictions.values())
    confusions = [confusion_matrix(windows.y, predicted, len(classes)) for predicted in each]
    rates = [_per_class(confusion) for confusion in confusions]
    means = {name: np.mean([rate[name] for rate in rates], axis=0) for name in rates[0]}
    subjects = {str(name): windows.subject == name for name in dict.fromkeys(windows.subject)}
    return {
        **mean_scores(windows.y, each),
        "interval": interval(windows, each),
        "per_seed": [{"seed": seed, **brief(..., [one])} for seed, one in predictions.items()],
        "per_class": {
            name: {key: float(values[index]) for key, values in means.items()}
            | {"windows": int(confusions[0][index].sum())}
            for index, name in enumerate(classes)
        },
        "per_subject": {
            name: brief(is_theirs, each) | {"windows": int(is_theirs.sum())}
            for name, is_theirs in subjects.items()
        },
        "confusion": np.sum(confusions, axis=0).tolist(),
    }


@dataclasses.dataclass(frozen=True)
class Confidence:
    """Confidence is the largest of `softmax(logits / temperature)`; under a threshold, "unsure"."""

    temperature: float
    unsure_below: float

    @classmethod
    def fit(cls, logits: PerClass, truth: Labels) -> "Confidence":
        """Temperature scaling (Guo et al. 2017), and the threshold that flags half of the errors.

        The threshold is lowered until it flags no more than a quarter of all windows.
        """
        doubt = 1 / (len(truth) + 2)  # keeps the temperature off 0 where no window is wrong

        def loss(log_temperature: float) -> float:
            log_p = scipy.special.log_softmax(logits / np.exp(log_temperature), axis=1)
            return -(1 - doubt) * log_p[np.arange(len(truth)), truth].mean() - doubt * log_p.mean()

        best = scipy.optimize.minimize_scalar(loss, bounds=np.log(_TEMPERATURES), method="bounded")
        temperature = float(np.exp(best.x))
        confidence = cls(temperature, 0).probabilities(logits).max(1)
        wrong = confidence[logits.argmax(1) != truth]
        threshold = np.median(wrong) if len(wrong) else 0.5
        return cls(temperature, float(min(threshold, np.quantile(confidence, _MOST_UNSURE))))

    def probabilities(self, logits: PerClass) -> PerClass:
        return scipy.special.softmax(np.asarray(logits, np.float64) / self.temperature, axis=-1)

    def score(self, logits: PerClass, truth: Labels) -> dict[str, float]:
        """The expected calibration error, and what the threshold flags and leaves."""
        confidence, right = self.probabilities(logits).max(1), logits.argmax(1) == truth
        sure = confidence >= self.unsure_below
        bins = np.minimum(confidence * _BINS, _BINS - 1).astype(int)
        return {
            "calibration_error": float(
                abs(np.bincount(bins, confidence - right)).sum() / len(bins)
            ),
            "unsure_share": float(1 - sure.mean()),
            "accuracy_when_sure": float(right[sure].sum() / max(sure.sum(), 1)),
        }
