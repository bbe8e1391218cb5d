"""The stream's integer arithmetic, against real numbers and cases worked by hand."""

import dataclasses

import numpy as np
import pytest
import scipy.special
from scipy.spatial.transform import Rotation

from jaxhar.data.mounting import TURNS, Mounting
from jaxhar.integer.ops.window_statistics import log2
from jaxhar.streaming import Decisions, scoring, softmax
from jaxhar.streaming.steady import Steady, follow
from jaxhar.streaming.trigger import Trigger
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import ACC, Interval, Recording
from tests.untrained import signals, spec_of, untrained_graph


def test_the_logarithm_and_the_softmax_follow_real_numbers():
    rng = np.random.default_rng(0)
    values = np.concatenate([np.arange(1, 600), (2 ** rng.uniform(0, 32, 5000)).astype(int)])
    assert np.abs(log2(values) - 256 * np.log2(values)).max() < 5
    logits = rng.integers(-9000, 9000, (500, 7))
    rounded = softmax.probabilities(logits, softmax.decay_table(5e-4, 16)) / softmax.ONE
    np.testing.assert_allclose(rounded, scipy.special.softmax(5e-4 * logits, axis=1), atol=1e-3)


def test_the_filter_is_the_forward_algorithm():
    rng, classes, one = np.random.default_rng(0), 4, Steady(keep=0.9, floor=0.03)
    p, far = rng.dirichlet([0.3] * classes, 2000), rng.random(2000) < 0.05
    belief, expected = np.full(classes + 1, 1 / (classes + 1)), []
    for seen, is_far in zip(p, far, strict=True):
        evidence = np.eye(classes + 1)[-1] if is_far else np.append(seen, 0)
        belief = (0.9 * belief + 0.1 / (classes + 1)) * (evidence + 0.03)
        belief /= belief.sum()
        expected.append(belief.argmax() if belief.argmax() < classes else -1)
    assert np.mean(follow([one], (p * softmax.ONE).astype(int), far)[0] == expected) > 0.99


def test_an_event_fires_once_a_run_and_then_holds_off():
    labels = np.array([0, 1, 0, 1, 1, 1, 1, 1, 1, 1, 0, 2, 2, 1, 1, 1, 1, 0, 2, 2])
    sure = np.eye(3, dtype=int)[labels] * softmax.ONE
    sure[-1] //= 2
    fired = Trigger(0.6, in_a_row=2, hold_off=40).fire(labels, sure, [1, 2], stride=10)
    assert {int(i): int(fired[i]) for i in np.flatnonzero(fired >= 0)} == {4: 1, 12: 2, 16: 1}


def stream(*intervals):
    return Recording(
        np.zeros((100, 3)), 10, ACC, True, intervals=tuple(Interval(*i) for i in intervals)
    )


def test_scores_of_a_stream_worked_by_hand():
    spec = dataclasses.replace(
        spec_of(signals(2, 20, 3), 2), classes=("a", "b"), rate_hz=10, stride=10
    )
    said = np.array([0, 1, 0, 0, 0, 1, 1, -1, 1])  # made at 2, 3 ... 10 s
    decided = Decisions(said, said < 0, said, said)
    scores = scoring.of_activities([stream((0, 4, "a"), (5, 10, "b"))], [decided], spec)
    assert scores["macro_f1"] == pytest.approx((2 * 2 / 5 + 2 * 3 / 8) / 2)
    assert scores["false_changes_per_hour"] == pytest.approx(4 / 5 * 3600)
    assert (scores["median_delay_s"], scores["unfamiliar_share"]) == (2, 1 / 7)

    events = dataclasses.replace(spec, events=("b",))
    fired = np.array([1, -1, 1, 1, -1, -1, -1, -1, -1])
    assert scoring.tally(stream((3, 4, "b"), (8, 9, "b")), fired, events) == (2, 1, 1, 1)


def test_a_turned_sensor_gives_the_same_bits():
    graph, spec, counts = untrained_graph("cnn", window=16)
    matrices = {tuple(turn.turn(np.eye(3), ACC).ravel()) for turn in TURNS}
    assert matrices == {tuple(m.round().ravel()) for m in Rotation.create_group("O").as_matrix()}
    counts = counts[:4].clip(-32767)
    for turn in TURNS:
        assert Mounting.parse(str(turn)) == turn
        turned = graph.with_axes(*turn.for_channels(spec.channels))
        device = turned.sensor.as_mounted(counts)
        np.testing.assert_array_equal(turn.turn(device, spec.channels), counts)
        np.testing.assert_array_equal(turned.run(device), graph.run(counts))
    assert Mounting.parse("y,-x,z").turn(np.array([1, 2, 3]), ACC).tolist() == [2, -1, 3]


@pytest.mark.parametrize(
    ("text", "message"), [("-x,y,z", "mirror"), ("x,x,z", "once each"), ("x,,", "once")]
)
def test_axes_that_are_no_turn_are_refused(text, message):
    with pytest.raises(UserError, match=message):
        Mounting.parse(text)
