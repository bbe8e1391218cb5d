"""The exported folder as a firmware engineer meets it: names, linking, overrides and checks."""

import dataclasses
import json
import math
import subprocess
import sys
import types

import numpy as np
import pytest

from jaxhar import targets
from jaxhar.export import SensorSettings, export_c, write_c
from jaxhar.export.c import c_files, host, writer
from jaxhar.export.folder import write_folder
from jaxhar.targets.toolchain import BOARD
from jaxhar_datasets.errors import UserError
from tests.export.compilers import CLANG, GCC, STRICT
from tests.folders import contents
from tests.untrained import untrained, untrained_graph

AWKWARD = ('say "hi"', "*/ end /*", "??/", "back\\slash\\", "two\nlines", "é 9 走", "jaxhar_%s", "")
TWO_MODELS = """
#include <cstdio>
#include <cstring>
#include "%sgait.h"
#include "%sHar2_golden.h"
static uint32_t arena[(GAIT_ARENA_BYTES + HAR2_ARENA_BYTES) / 4];
static int16_t still[GAIT_WINDOW * GAIT_CHANNELS];
int main() {
    int32_t logits[GAIT_CLASSES];
    std::printf("%%s\\1", gait_class_names[gait_classify(still, arena, logits)]);
    for (const char *name : gait_class_names) std::printf("%%s\\1", name);
    Har2_classify(Har2_golden_windows[1], arena, logits);
    return std::memcmp(logits, Har2_golden_logits[1], sizeof Har2_golden_logits[1]) != 0;
}
"""
ACCELERATOR = """
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
static void apply(double (*f)(double), const void *x, void *y, int32_t count, int32_t bits,
                  double x_scale, double y_scale) {
    for (int i = 0; i < count; i++) {
        double in = bits == 8 ? ((const int8_t *)x)[i] : ((const int16_t *)x)[i];
        double top = ldexp(1, bits - 1), out = round(GAIN(f(in * x_scale)) / y_scale);
        out = fmax(-top, fmin(top - 1, out));
        if (bits == 8) ((int8_t *)y)[i] = (int8_t)out; else ((int16_t *)y)[i] = (int16_t)out;
    }
}
static double silu(double x) { return x / (1 + exp(-x)); }
static double gelu(double x) { return x * (1 + erf(x / sqrt(2))) / 2; }
#define ACTIVATION(f) void board_##f(const void *x, void *y, int32_t count, int32_t bits, \\
        int32_t xm, int32_t xs, int32_t ym, int32_t ys) { \\
    apply(f, x, y, count, bits, ldexp(xm, -xs), ldexp(ym, -ys)); }
ACTIVATION(silu)
ACTIVATION(gelu)
void board_softmax(const int32_t *scores, uint8_t *weights, int32_t count, int32_t m, int32_t s) {
    int32_t best = scores[0];
    for (int i = 0; i < count; i++) best = scores[i] > best ? scores[i] : best;
    for (int i = 0; i < count; i++)
        weights[i] = (uint8_t)round(255 * exp(GAIN(ldexp(m, -s)) * (scores[i] - best)));
}
"""
HALVING = """
#include <stdint.h>
void halve(const void *x, void *y, int32_t count, int32_t bits, int32_t a, int32_t b, int32_t c,
           int32_t d) {
    for (int i = 0; i < count; i++) ((int8_t *)y)[i] = ((const int8_t *)x)[i] / 2;
}
"""


@pytest.fixture(scope="module")
def small():
    return untrained_graph("cnn", 32, width=7)


@pytest.mark.parametrize("folders", [("a/", "b/"), ("a/", "a/")])
def test_two_models_with_awkward_class_names_link_into_cpp(small, tmp_path, folders):
    graph, spec, counts = small
    other, other_spec, other_counts = untrained_graph("gru", 16, hidden=9)
    spec = dataclasses.replace(spec, classes=AWKWARD, channels=AWKWARD[:6])
    write_folder(tmp_path / folders[0], "gait", "c", c_files(graph, spec, counts[:1], "gait"))
    files = c_files(other, other_spec, other_counts[:2], "Har2")
    write_folder(tmp_path / folders[1], "Har2", "c", files)
    (tmp_path / "main.cpp").write_text(TWO_MODELS % folders)
    sources = sorted(tmp_path.glob("*/*.c"))
    subprocess.run([*GCC, "-c", *sources], cwd=tmp_path, check=True)
    subprocess.run([*CLANG, "-ffreestanding", "-fsyntax-only", *STRICT, *sources], check=True)
    link = ["g++", *STRICT[1:], "main.cpp", *tmp_path.glob("*.o")]
    subprocess.run(link, cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "a.out"]).decode().split("\1")
    assert printed == [AWKWARD[graph.run(0 * counts[:1]).argmax()], *AWKWARD, ""]
    assert json.loads((tmp_path / "a/gait.json").read_text())["classes"] == list(AWKWARD)


@pytest.mark.parametrize(
    "name",
    ["", "2x", "my-model", "é", "../up", "har\n", "int", "STDINT", "main", "_a", "jaxhar", "a_op"],
)
def test_a_bad_name_is_refused_with_one_that_works(small, tmp_path, name):
    graph, spec, counts = small
    with pytest.raises(UserError, match="Try --name=") as refusal:
        write_c(graph, spec, counts[:1], tmp_path / "out", name)
    assert not list(tmp_path.iterdir())
    suggestion = str(refusal.value).rpartition("=")[2].rstrip(".")
    assert f"{suggestion}.h" in c_files(graph, spec, counts[:1], suggestion)


def test_overrides_are_called_with_the_right_scales(tmp_path):
    graph, spec, counts = untrained_graph("storm", 24, width=16, depth=1, heads=1, radius=0)
    files, logits = c_files(graph, spec, counts[:1]), graph.run(counts[:16])
    (tmp_path / "board.c").write_text(ACCELERATOR)

    def error(gain, *functions):
        flags = [f"-DJAXHAR_{f.upper()}=board_{f}" for f in functions]
        flags += [f"-DGAIN(x)={gain}*(x)", str(tmp_path / "board.c"), "-Wl,--no-as-needed", "-lm"]
        results = host.run_on_host(files, "har", counts[:16], [*GCC, *flags])
        return np.abs(results[:, 1:] - logits).mean() / logits.std()

    faithful = error(1, "silu", "gelu", "softmax")
    assert faithful < 0.02
    for function in ("silu", "gelu", "softmax"):
        assert error(4, function) > 3 * faithful, f"{function} was not overridden"


def test_an_override_replaces_a_table_that_a_fast_path_would_look_up(tmp_path):
    graph, spec, counts = untrained_graph("storm", 24, width=16, depth=1, heads=1, radius=0)
    files = c_files(graph, spec, counts[:1])
    write_folder(tmp_path, "har", "c", files)
    (tmp_path / "board.c").write_text(HALVING)
    flags = ["-DJAXHAR_GELU=halve"]
    expected = host.run_on_host(
        files, "har", counts[:1], ["gcc", *flags, str(tmp_path / "board.c")]
    )
    sources = [BOARD / "classify.c", tmp_path / "har.c", tmp_path / "board.c"]
    firmware = targets.build("cortex-m4", sources, [*flags, f"-I{tmp_path}", "-w"])
    logits = targets.run(firmware, {"window": counts[0]}).read("logits", "<i4")
    assert logits.tolist() == expected[0, 1:].tolist() != graph.run(counts[:1])[0].tolist()


def test_wrong_c_is_caught_and_nothing_is_written(small, tmp_path, monkeypatch):
    graph, spec, counts = small
    files = c_files(graph, spec, counts[:1])
    files["har_kernels.h"] = files["har_kernels.h"].replace(">>= shift", ">>= 9")
    monkeypatch.setattr(writer, "c_files", lambda *arguments, **options: files)
    with pytest.raises(UserError, match="differs from the NumPy reference"):
        write_c(graph, spec, counts[:1], tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_without_a_compiler_it_says_unchecked(small, tmp_path, monkeypatch):
    graph, spec, counts = small
    warnings = []
    monkeypatch.setattr(host, "host_compiler", lambda: None)
    monkeypatch.setattr(writer._log, "warning", warnings.append)
    assert write_c(graph, spec, counts[:1], tmp_path).checked_windows == 0
    assert "unchecked" in warnings[0]
    assert (tmp_path / "har.h").exists()


def test_a_new_export_replaces_only_the_earlier_one(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write_folder(tmp_path, "har", "c", {"har.h": "1", "stale.c": "1", "examples/main.c": "1"})
    write_folder(tmp_path, "har", "c", {"har.h": "2", "examples/main.c": "2"})
    visible = {path: text for path, text in contents(tmp_path).items() if path[0] != "."}
    assert visible == {"notes.txt": b"mine", "har.h": b"2", "examples/main.c": b"2"}


@pytest.mark.parametrize(
    ("name", "kind", "path", "cause"),
    [
        ("har", "c", "mine.c", "is not this export's"),
        ("har", "c", "edited.c", "was edited"),
        ("other", "c", "har.h", "is not this export's"),
        ("har", "tflite", "har.tflite", "holds a --to=c export"),
    ],
)
def test_other_files_are_never_overwritten(tmp_path, name, kind, path, cause):
    write_folder(tmp_path, "har", "c", {"har.h": "1", "edited.c": "1"})
    (tmp_path / "mine.c").write_text("mine")
    (tmp_path / "edited.c").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(UserError, match=cause):
        write_folder(tmp_path, name, kind, {"new.c": "2", path: "2"})
    assert contents(tmp_path) == before


def test_a_failed_write_leaves_the_earlier_export_whole(tmp_path):
    write_folder(tmp_path / "old", "har", "c", {"har.h": "1"})
    before = contents(tmp_path)
    for folder in ("old", "new"):
        with pytest.raises(OSError):
            write_folder(tmp_path / folder, "har", "c", {"har.h": "2", "a": "2", "a/b": "2"})
    assert contents(tmp_path) == before


def test_raw_counts_of_another_sensor_give_the_same_logits(small):
    graph, spec, counts = small
    x = untrained("cnn", 32, width=7)[3]
    settings = SensorSettings(acc_range_g=4, gyro_mdps_per_count=244.140625, sensor_bits=14)
    per_count = np.repeat([4 * 9.80665, math.radians(2000)], 3) / 8192
    adapted = settings.apply(graph, spec)
    np.testing.assert_allclose(adapted.input_scale, per_count)
    logits = graph.run(counts)
    difference = adapted.run(np.round(x / per_count).astype(np.int16)) - logits
    assert np.abs(difference).max() < 0.1 * logits.std()


def test_a_range_that_clips_the_training_data_is_warned_of(small, monkeypatch):
    warnings = []
    monkeypatch.setattr("jaxhar.export.sensor._log.warning", warnings.append)
    SensorSettings(acc_range_g=16, gyro_range_dps=125).apply(*small[:2])
    assert len(warnings) == 1
    assert "gyro range of 125 dps clips" in warnings[0]


@pytest.mark.parametrize(
    "settings",
    [
        {"sensor_bits": 20},
        {"acc_range_g": 0},
        {"gyro_range_dps": math.nan},
        {"acc_range_g": 1e12},
        {"acc_range_g": 2, "acc_mg_per_count": 0.061},
    ],
)
def test_impossible_sensors_are_refused(small, settings):
    with pytest.raises(UserError):
        SensorSettings(**settings).apply(*small[:2])


def test_a_run_whose_data_is_gone_is_checked_on_its_samples(tiny_run, tmp_path, monkeypatch):
    def gone(self):
        raise UserError("gone")

    run = tiny_run()
    monkeypatch.setattr(type(run), "data", gone)
    export = export_c(run, tmp_path)
    assert (export.checked_on, export.checked_windows) == (
        "the run's samples",
        len(run.samples) + 5,
    )


def test_the_command_checks_every_test_window(tiny_run, tmp_path):
    run = tiny_run()
    flags = f"--workdir={run.workdir}", f"--out={tmp_path}", "--acc_range_g=16", "--json"
    output = subprocess.check_output([sys.executable, "-m", "launch.export", *flags])
    result = types.SimpleNamespace(**json.loads(output))
    assert result.bit_exact is True
    assert result.checked_windows == len(run.data().test) + 5
    description = json.loads((tmp_path / "har.json").read_text())
    assert description["input_scale"][0] == pytest.approx(16 * 9.80665 / 32768)
    assert description["classes"] == list(run.spec.classes)
