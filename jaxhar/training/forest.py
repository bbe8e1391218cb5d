"""The baseline that needs no network: a random forest on statistics and band energies."""

from typing import Any

import numpy as np
from jaxtyping import Float

from jaxhar.configs import Config
from jaxhar.data.spec import DataSpec, Splits, Windows

_BAND_EDGES_HZ = (0.0, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0, np.inf)
_BATCH = 1024


def _features(
    x: Float[np.ndarray, "window time channel"], rate_hz: float
) -> Float[np.ndarray, "window feature"]:
    centred = x - x.mean(1, keepdims=True)
    statistics = [x.mean(1), x.std(1), *np.percentile(x, (0, 25, 50, 75, 100), axis=1)]
    statistics.append(abs(np.diff(x, axis=1)).mean(1))
    power, hz = abs(np.fft.rfft(centred, axis=1)) ** 2, np.fft.rfftfreq(x.shape[1], 1 / rate_hz)
    band = np.digitize(hz, _BAND_EDGES_HZ)
    energies = [np.log1p(power[:, band == index].sum(1)) for index in np.unique(band)]
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)
    correlations = [(unit * np.roll(unit, 1, axis=2)).sum(1)]
    return np.concatenate([*statistics, *energies, *correlations], axis=1)


class Forest:
    """Fitted when it is made. It is never stored: the same windows and seed grow the same trees."""

    def __init__(
        self, windows: Windows, spec: DataSpec, trees: int, balanced: bool, seed: int
    ) -> None:
        from sklearn.ensemble import RandomForestClassifier  # slow to import

        self._spec = spec
        weights = "balanced" if balanced else None
        self._forest: Any = RandomForestClassifier(
            trees, class_weight=weights, random_state=seed, n_jobs=-1
        ).fit(self._describe(windows.x), windows.y)
        self._forest.n_jobs = 1  # threads would sum the votes in a varying order

    @classmethod
    def of(cls, config: Config, splits: Splits, seed: int) -> "Forest":
        return cls(splits.train, splits.spec, config.model.trees, config.train.balanced, seed)

    def _describe(self, x: Float[np.ndarray, "window time channel"]) -> np.ndarray:
        batches = (x[start : start + _BATCH] for start in range(0, len(x), _BATCH))
        return np.concatenate([_features(batch, self._spec.rate_hz) for batch in batches])

    @property
    def nodes(self) -> int:
        return sum(int(tree.tree_.node_count) for tree in self._forest.estimators_)

    def logits(
        self, x: Float[np.ndarray, "window time channel"]
    ) -> Float[np.ndarray, "window class"]:
        votes = np.zeros((len(x), len(self._spec.classes)))
        votes[:, self._forest.classes_] = self._forest.predict_proba(self._describe(x))
        return np.log(votes + 1e-3)
