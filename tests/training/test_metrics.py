import numpy as np
import pytest
import scipy.special
import sklearn.metrics

from jaxhar import metrics
from jaxhar.data.spec import Windows


@pytest.mark.parametrize("seed", range(5))
def test_scores_match_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = rng.choice([0, 1, 3], 200)  # class 2 is predicted, but never true
    said = {s: np.where(rng.random(200) < 0.6, truth, rng.integers(4, size=200)) for s in (5, 6)}
    windows = Windows(np.zeros((200, 1, 1)), truth, np.repeat(["a", "b"], 100))
    summary = metrics.summarise(windows, said, "wxyz")
    f1 = [sklearn.metrics.f1_score(truth, p, labels=[0, 1, 3], average=None) for p in said.values()]
    assert summary["macro_f1"] == pytest.approx(np.mean(f1))
    assert summary["macro_f1_std"] == pytest.approx(np.mean(f1, axis=1).std(ddof=1))
    assert summary["per_class"]["z"]["f1"] == pytest.approx(np.mean(f1, axis=0)[2])
    right = np.array([predicted == truth for predicted in said.values()])
    assert summary["per_subject"]["b"]["accuracy"] == pytest.approx(right[:, 100:].mean())
    confusion = sum(sklearn.metrics.confusion_matrix(truth, p) for p in said.values())
    assert summary["confusion"] == confusion.tolist()


def test_confidence_recovers_a_known_temperature_and_flags_errors():
    rng = np.random.default_rng(0)
    honest = 4 * rng.normal(size=(4000, 5))
    truth = rng.multinomial(1, scipy.special.softmax(honest, axis=1)).argmax(1)
    fitted = metrics.Confidence.fit(3 * honest, truth)
    assert fitted.temperature == pytest.approx(3, rel=0.08)
    score = fitted.score(3 * honest, truth)
    assert score["calibration_error"] < 0.03
    assert metrics.Confidence(1, 0).score(3 * honest, truth)["calibration_error"] > 0.08
    assert 0.1 < score["unsure_share"] <= 0.25
    assert score["accuracy_when_sure"] > np.mean(honest.argmax(1) == truth) + 0.05
