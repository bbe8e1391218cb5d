"""Every field of the C stream's decisions, against NumPy on random policies."""

import dataclasses
import re

import numpy as np
import pytest

from jaxhar.data.mounting import TURNS
from jaxhar.data.spec import Windows
from jaxhar.export import StreamSettings
from jaxhar.export.c import c_files
from jaxhar.export.folder import write_folder
from jaxhar.export.stream.check import check_stream, expected_decisions
from jaxhar.export.stream.decision import FIELDS
from jaxhar.integer.window_statistics import statistics_of_model
from jaxhar.streaming import Policy, whitened
from jaxhar.streaming.familiarity import Familiarity
from jaxhar.streaming.steady import Steady
from jaxhar.streaming.trigger import Trigger
from jaxhar_datasets.errors import UserError
from tests.export.stream.driver import build
from tests.untrained import untrained, untrained_graph


def check_of(kind, graph, x, rng):
    """The policy's field for a check of that kind, or of an earlier release."""
    if kind == "stored":
        centres = rng.normal(0, 1, (8, 4, 3, 6)).tolist()
        return {"familiarity": Familiarity([[0.01] * 6] * 2, centres, [[2.0] * 6] * 3, 30, 60)}
    windows = Windows(x, rng.integers(2, size=len(x)), np.arange(len(x)) % 4)
    return {"whitened": whitened.fit(statistics_of_model(graph), windows, 8, kind)}


@pytest.mark.parametrize(
    ("seed", "model", "settings", "kind"),
    [
        (0, "cnn", {"width": 8}, "stored"),
        (1, "cnn", {"width": 8}, "full"),
        (2, "statnet", {}, "light"),
        (3, "statnet", {"any_mounting": True}, "plain"),
    ],
)
def test_the_c_decides_as_numpy_does(tmp_path, seed, model, settings, kind):
    rng, x = np.random.default_rng(seed), untrained(model, window=16, **settings)[-1]
    graph, spec, golden = untrained_graph(model, window=16, **settings)
    logits = graph.logits(x)
    policy = Policy(
        steady=Steady(rng.uniform(0.5, 0.99), rng.uniform(0, 0.3)),
        trigger=Trigger(rng.uniform(0.2, 0.5), int(rng.integers(1, 3)), int(rng.integers(70))),
        **check_of(kind, graph, x, rng),
    )
    graph = graph.with_axes(*TURNS[7 * seed].for_channels(spec.channels))
    spec = dataclasses.replace(spec, events=spec.classes, stride=16)
    stream = StreamSettings(temperature=logits.std() / 2, unsure_below=0.6, policy=policy)
    loudness = rng.choice([0, 0.002, 1, 1, 1, 1, 2, 1000], (150, 1, 1))
    counts = graph.counts(graph.sensor.as_mounted(loudness * x[rng.integers(len(x), size=150)]))
    for window in counts[::3]:
        start, channels = rng.integers(12), rng.random(6) < 0.4
        window[start : start + rng.integers(6, 16), channels] = rng.choice([0, -1, 77, 32767])
    counts[1::10, 5, seed] = rng.choice([32766, 32767, -32766, -32767, -32768], 15)
    samples = np.repeat(counts, rng.integers(1, 5, len(counts)), axis=0).reshape(-1, 6)

    write_folder(tmp_path, "har", "c", c_files(graph, spec, golden[:1], stream=stream))
    device = build(tmp_path, spec)(samples)
    expected = expected_decisions(graph, spec, stream, samples)
    for field in FIELDS:
        assert len(np.unique(expected[field.name])) > 1, field.name
        np.testing.assert_array_equal(getattr(device, field.name), expected[field.name], field.name)


@pytest.mark.parametrize("field", ["confidence", "health[1]", "logits[2]"])
def test_the_exports_check_names_a_field_that_is_wrong(field):
    graph, spec, windows = untrained_graph("statnet", window=16)
    files = c_files(graph, spec, windows[:1])
    spoilt = f"    decision->{field} ^= 1;\n    return 1;\n}}\n\n#if"
    files["har_stream.c"] = files["har_stream.c"].replace("    return 1;\n}\n\n#if", spoilt)
    with pytest.raises(UserError, match=f"reference in {re.match('[a-z]+', field)[0]}, so"):
        check_stream(files, "har", graph, spec, StreamSettings(), windows)
