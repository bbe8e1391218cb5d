"""Simple models of the classes. Each judges only people, or files, that it did not learn from."""

import dataclasses
import warnings
from collections.abc import Collection, Sequence

import numpy as np
import scipy.special
from jaxtyping import Float

from jaxhar.arrays import Readings
from jaxhar.suspects.features import Features, Frame
from jaxhar_datasets.recording import Recording

_FOLDS = 10
_WINDOWS = (12, 60)  # of a recording: at the least, and where there are few recordings
_ALL_WINDOWS = 8000
_NEIGHBOURS = 3
_SHRUNK = 0.2  # of a covariance, towards its diagonal
_FARTHEST = 4.0  # deviations; a feature past it counts no more


class Judge:
    """A logistic regression, which tells classes apart; and a Gaussian for each, which tells how
    usual a window is."""

    def __init__(self, heard: Sequence["Case"]) -> None:
        from sklearn.linear_model import LogisticRegression

        x = np.concatenate([case.features for case in heard])
        y = np.array([case.label for case in heard for _ in case.features])
        self._mean, self._scale = x.mean(axis=0), x.std(axis=0) + 1e-6
        scaled = self._scaled(x)
        with warnings.catch_warnings(action="ignore"):  # a fit that is nearly done will do
            self._model = LogisticRegression(C=0.05, class_weight="balanced", max_iter=60)
            self._model.fit(scaled, y)
        self.classes: list[str] = self._model.classes_.tolist()
        self._centres = np.array([scaled[y == name].mean(axis=0) for name in self.classes])
        around = scaled - self._centres[np.searchsorted(self._model.classes_, y)]
        spread = around.T @ around / len(around) + 1e-3 * np.eye(x.shape[1])
        shrunk = (1 - _SHRUNK) * spread + _SHRUNK * np.diag(spread.diagonal())
        self._whitening = np.linalg.inv(np.linalg.cholesky(shrunk)).T
        self._examples = {
            name: np.array([self._place(case.features) for case in heard if case.label == name])
            for name in self.classes
        }

    def _place(
        self, x: Float[np.ndarray, "*batch window feature"]
    ) -> Float[np.ndarray, "*batch feature"]:
        return self._scaled(x).mean(axis=-2) @ self._whitening

    def nearness(
        self, x: Float[np.ndarray, "recording window feature"], label: str
    ) -> Float[np.ndarray, " recording"]:
        """The log of how far each recording lies from the few nearest of a class.

        People may wear a sensor in several usual ways, which the class's centre would hide.
        """
        squares = np.square(self._place(x)[:, None] - self._examples[label]).mean(axis=-1)
        return np.log(np.sort(squares, axis=1)[:, :_NEIGHBOURS].mean(axis=1) + 1e-6)

    def _scaled(self, x: Features) -> Features:
        return np.clip((x - self._mean) / self._scale, -2 * _FARTHEST, 2 * _FARTHEST)

    def probabilities(self, x: Features) -> Float[np.ndarray, "window class"]:
        logits = self._scaled(x) @ self._model.coef_.T + self._model.intercept_
        if len(self.classes) == 2:
            logits = np.concatenate([np.zeros_like(logits), logits], axis=1)
        return scipy.special.softmax(logits, axis=1)

    def distances(self, x: Features, label: str) -> Float[np.ndarray, " window"]:
        """The mean square of each window's deviations from its class. A usual one has about 1."""
        offsets = (self._scaled(x) - self._centres[self.classes.index(label)]) @ self._whitening
        return np.square(offsets).mean(axis=1)


@dataclasses.dataclass(eq=False)
class Case:
    """A labelled recording, with the judge that did not learn from its person."""

    recording: Recording
    label: str
    windows: Readings
    features: Features
    fold: int = 0
    judge: Judge | None = None

    def verdict(self, features: Features | None = None) -> tuple[str, float, float]:
        """The likeliest other class, the log of its odds against the label, and its probability."""
        if not self.judge:
            return self.label, 0.0, 0.0
        shares = self.judge.probabilities(self.features if features is None else features).mean(0)
        labelled = self.judge.classes.index(self.label)
        other = int(np.argmax(np.where(np.arange(len(shares)) == labelled, -1, shares)))
        odds = np.log(shares[other] + 1e-4) - np.log(shares[labelled] + 1e-4)
        return self.judge.classes[other], float(odds), float(shares[other])


def cases(recordings: Sequence[Recording], frame: Frame) -> list[Case]:
    """Dealt into folds by person; or by log, where fewer than two people are known."""
    most = int(np.clip(_ALL_WINDOWS // max(len(recordings), 1), *_WINDOWS))
    found = []
    for recording in recordings:
        if recording.label is not None and frame.fits(recording):
            windows = frame.windows(recording, most)
            found.append(Case(recording, recording.label, windows, frame.features(windows)))
    has_people = len({case.recording.subject for case in found} - {None}) > 1
    has_logs = len({case.recording.source for case in found}) > 2 * len({c.label for c in found})
    owners: dict[object, int] = {}
    for case in sorted(found, key=lambda case: case.label):
        recording = case.recording
        owner = recording.subject if has_people else None
        owner = owner or (recording.source if has_people or has_logs else id(recording))  # type: ignore[assignment]
        case.fold = owners.setdefault(owner, len(owners)) % _FOLDS
    return found


def appoint(every: list[Case], unheard: Collection[Case]) -> None:
    """Gives each case a judge that knows its class, if the other folds have it.

    Args:
        unheard: Those that no judge may learn from.
    """
    for fold in {case.fold for case in every}:
        heard = [case for case in every if case.fold != fold and case not in unheard]
        judge = Judge(heard) if len({case.label for case in heard}) > 1 else None
        for case in (case for case in every if case.fold == fold):
            case.judge = judge if judge and case.label in judge.classes else None
