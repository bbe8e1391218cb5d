"""The C stream's unfamiliar flag, steady label and events, against NumPy on random policies."""

import dataclasses

import numpy as np
import pytest

from jaxhar.data.mounting import TURNS
from jaxhar.data.spec import Windows
from jaxhar.streaming import Policy, familiarity
from jaxhar.streaming.observer import Observer
from jaxhar.streaming.steady import Steady
from jaxhar.streaming.trigger import Trigger
from tests.export.stream.driver import build_echo
from tests.untrained import untrained, untrained_graph


@pytest.mark.parametrize("seed", range(4))
def test_the_c_decides_as_numpy_does(tmp_path, seed):
    rng, x = np.random.default_rng(seed), untrained("cnn", window=16)[-1]
    graph, spec, _ = untrained_graph("cnn", window=16)
    graph = graph.with_axes(*TURNS[7 * seed].for_channels(spec.channels))
    spec = dataclasses.replace(spec, events=spec.classes[:5], stride=16)
    policy = Policy(
        familiarity.fit(Windows(x, rng.integers(8, size=len(x)), np.arange(len(x)) % 4), spec),
        Steady(rng.uniform(0.5, 0.99), rng.uniform(0, 0.3)),
        Trigger(rng.uniform(0.2, 0.7), int(rng.integers(1, 3)), int(rng.integers(70))),
    )
    loudness = rng.choice([0, 1, 1, 1, 1, 2, 1000], (150, 1, 1))
    counts = graph.counts(graph.sensor.as_mounted(loudness * x[rng.integers(len(x), size=150)]))
    counts = np.repeat(counts, rng.integers(1, 5, len(counts)), axis=0)
    temperature = 2000 * graph.logit_scale
    push = build_echo(tmp_path, graph, spec, temperature=temperature, policy=policy)
    device = push(counts)
    observer = Observer(graph, spec, temperature, policy.familiarity)
    seen = observer.evidence(counts * graph.input_scale, device.logits * graph.logit_scale)
    expected = policy.decide(seen, spec)
    for ours, theirs in (
        (device.unfamiliar, expected.unfamiliar),
        (device.steady, expected.steady),
        (device.event, expected.events),
    ):
        assert len(set(theirs)) > 1
        np.testing.assert_array_equal(ours, theirs)
