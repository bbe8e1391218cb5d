"""The streaming interface: its timing, its confidence, and its place in a firmware."""

import dataclasses
import json
import subprocess

import numpy as np
import pytest

from jaxhar import targets
from jaxhar.export import SensorSettings, export_c
from jaxhar.export.c import c_files
from jaxhar.export.folder import write_folder
from jaxhar.metrics import Confidence
from tests.export.compilers import GCC
from tests.export.stream.driver import SATURATED, build, build_echo

SENSOR = SensorSettings(sensor_bits=12)
LABELS = ('say "hi" */', "100%s %n", "café ??/", "a\\", "/* b", "c", "d")


@pytest.fixture(scope="module")
def run(tiny_run):
    return tiny_run("spectra")


@pytest.fixture(scope="module")
def echo(run, tmp_path_factory):
    return build_echo(tmp_path_factory.mktemp("echo"), run.graph(), run.spec)


@pytest.fixture(scope="module")
def exported(run, tmp_path_factory):
    return export_c(run, tmp_path_factory.mktemp("export") / "har", sensor=SENSOR).folder


def test_a_run_streams_with_its_own_confidence_and_its_sensors_range(run, exported):
    graph, fitted = SENSOR.apply(run.graph(), run.spec), run.confidence(int8=True)
    counts = graph.counts(run.samples.x[:60]).clip(-2046, 2046).reshape(-1, 6)
    counts[10, 2] = 2047
    got = build(exported, run.spec, GCC)(counts, stride=None)

    starts = range(0, len(counts) - run.spec.window + 1, run.spec.stride)
    logits = graph.run(np.stack([counts[start : start + run.spec.window] for start in starts]))
    confidence = fitted.probabilities(logits * graph.logit_scale).max(1)
    clear = abs(confidence - fitted.unsure_below) > 2e-4
    np.testing.assert_array_equal(got.logits, logits)
    np.testing.assert_array_equal(got.label, logits.argmax(1))
    np.testing.assert_allclose(got.confidence / 10_000, confidence, atol=2e-4)
    np.testing.assert_array_equal(got.unsure[clear], (confidence < fitted.unsure_below)[clear])
    assert 0 < got.unsure.mean() < 1
    assert np.argwhere(got.health == SATURATED).tolist() == [[0, 2]]
    assert json.loads((exported / "har.json").read_text())["temperature"] == fitted.temperature


@pytest.mark.parametrize("stride", [1, 7, 99, 100, 101, 333, 2**31 - 1])
def test_any_stride_gives_the_windows_that_it_should(run, echo, stride):
    counts = np.random.default_rng(0).integers(-9999, 9999, (1000, 6))
    counts[420, 4] = 32767
    got, starts = echo(counts, stride), np.arange(0, 901, stride)
    np.testing.assert_array_equal(got.at, starts + 100)
    np.testing.assert_array_equal(got.logits, [counts[start:].ravel()[:7] for start in starts])
    np.testing.assert_array_equal(got.faults > 0, (starts <= 420) & (starts + 100 > 420))


@pytest.mark.parametrize("stride", [None, 0, -3])
def test_no_stride_means_that_of_training(run, echo, stride):
    assert set(np.diff(echo(np.ones((500, 6)), stride).at)) == {run.spec.stride}


@pytest.mark.parametrize(("temperature", "classes"), [(0.1, 2), (1.3, 7), (20.0, 40)])
def test_confidence_is_the_softmax_at_any_temperature(run, tmp_path, temperature, classes):
    graph, rng = run.graph(), np.random.default_rng(1)
    spec = dataclasses.replace(run.spec, classes=("class",) * classes)
    counts = rng.uniform(-1, 1, (2000, 600)) * 2 ** rng.uniform(0, 15, (2000, 1))
    counts[0], counts[1], counts[1, 1] = 5, -32768, 32767
    got = build_echo(tmp_path, graph, spec, temperature=temperature)(counts)
    exact = Confidence(temperature, 0).probabilities(got.logits * graph.logit_scale).max(1)
    np.testing.assert_allclose(got.confidence / 10_000, exact, atol=2e-4)
    assert not got.unsure.any()


def test_the_build_can_override_the_thresholds(run, tmp_path):
    flags = ["-DHAR_UNSURE_BELOW=3000", "-DHAR_SATURATED_AT=28000", "-DHAR_FROZEN_SAMPLES=101"]
    push = build_echo(tmp_path, run.graph(), run.spec, [*GCC, *flags], unsure_below=0.9)
    counts = np.random.default_rng(2).integers(-3000, 3000, (200, 100, 6))
    counts[0, 50, 0], counts[1, :, 0] = -28000, 0
    got = push(counts)
    np.testing.assert_array_equal(got.unsure, got.confidence < 3000)
    assert (got.confidence[got.unsure == 0] < 9000).any()
    assert got.faults.tolist() == [SATURATED] + [0] * 199


def test_two_models_link_and_the_example_prints_any_label(run, exported, tmp_path):
    graph = run.graph()
    channels = ("*/ #error\n", *run.spec.channels[1:])
    spec = dataclasses.replace(run.spec, classes=LABELS, channels=channels)
    golden = graph.counts(run.samples.x[:20])
    write_folder(tmp_path, "wrist", "c", c_files(graph, spec, golden, "wrist"))
    sources = [*tmp_path.glob("*.c"), *exported.glob("*.c"), tmp_path / "example/wrist_main.c"]
    subprocess.run([*GCC, *sources, "-o", tmp_path / "example.exe"], check=True)

    def example(*arguments):
        return subprocess.run([tmp_path / "example.exe", *arguments], capture_output=True)

    lines = example().stdout.decode().splitlines()
    for line, label in zip(lines, graph.run(golden).argmax(1), strict=True):
        assert line.startswith(f"{LABELS[label]} ")
    golden[0, :, 3] = 0
    np.savetxt(tmp_path / "counts.csv", golden[0], "%d", ",")
    assert example(tmp_path / "counts.csv").stdout.endswith(b", channel 3 dead\n")
    (tmp_path / "counts.csv").write_text("0.5,1,2,3,4,5\n")
    assert b"Cannot read" in example(tmp_path / "counts.csv").stderr


def test_a_threshold_given_as_a_fraction_does_not_compile(exported):
    command = ["gcc", "-fsyntax-only", "-DHAR_UNSURE_BELOW=0.8", exported / "har_stream.c"]
    assert "HAR_UNSURE_BELOW" in subprocess.run(command, capture_output=True, text=True).stderr


def test_its_cost_on_a_microcontroller_with_no_library(run, exported, tmp_path):
    """The board has no float, libm, heap or stdio to link. `pytest -s` prints the figures."""
    (tmp_path / "main.c").write_text("""
        #include "har_stream.h"
        har_stream stream;
        har_decision decision;
        int16_t samples[HAR_WINDOW][HAR_CHANNELS];
        int har_classify(const int16_t *w, void *a, int32_t *l) { return w == a && !l; }
        int32_t har_op_describe(const int16_t *w, void *a) { return w == a; }
        int main(void) {
            int16_t arena[48] = {0};
            for (int i = 0; !har_stream_push(&stream, samples[i], arena, &decision); i++) {}
            return decision.confidence != HAR_CERTAIN / HAR_CLASSES + 1;
        }
    """)
    sources = [tmp_path / "main.c", exported / "har_stream.c"]
    firmware = targets.build("cortex-m4", sources, [f"-I{exported}", "-pedantic"])
    window = SENSOR.apply(run.graph(), run.spec).counts(run.samples.x[0])
    outcome = targets.run(firmware, {"samples": window})
    print(
        f"\n{firmware.flash_bytes} bytes of flash, {outcome.stack_bytes} of stack, {outcome.total}"
    )
    assert len(firmware.variables["stream"]) == 52 + window.nbytes
    assert len(firmware.variables["decision"]) == 52
    assert firmware.ram_bytes == 104 + 2 * window.nbytes  # so it has no variable of its own
    assert firmware.flash_bytes < 4600  # of which the unfamiliar check's tables are 2,286
    assert outcome.total.instructions < 20_000
