import dataclasses
import json
import logging
import re
import shutil
import subprocess
import sys
import types
from pathlib import Path

import jax
import numpy as np
import pytest
from sklearn.metrics import f1_score

from jaxhar.data.spec import Splits, Windows
from jaxhar.export.tflite import export_tflite
from jaxhar.export.tflite.child import Child
from jaxhar_datasets.errors import UserError

schema = pytest.importorskip("ai_edge_litert.schema_py_generated")
micro = pytest.importorskip("tflite_micro").runtime

AWKWARD = ('say "hi"', "*/ ??/", "caf\u00e9 1", "a\\", "%s\n", "f", "g", "h")


def invoke(content, x, arena=2**22):
    interpreter = micro.Interpreter.from_bytes(content, arena_size=arena)
    outputs = []
    for window in x:
        interpreter.set_input(window[None], 0)
        interpreter.invoke()
        outputs.append(np.array(interpreter.get_output(0)[0]))
    return np.array(outputs)


def integer_logits(folder, x, name="har"):
    """As a user would get them, from the files alone."""
    about = json.loads((folder / f"{name}.json").read_text())
    limits = np.iinfo(about["input_dtype"])
    counts = np.round((x - about["input_offset"]) / about["input_scale"])
    counts = counts.clip(limits.min, limits.max).astype(about["input_dtype"])
    content = (folder / f"{name}_int8.tflite").read_bytes()
    outputs = invoke(content, counts, about["smallest_arena_bytes"]).astype(float)
    return (outputs - about["output_zero_point"]) * about["output_scale"]


def dense_scale_counts(path):
    model = schema.ModelT.InitFromPackedBuf(path.read_bytes(), 0)
    graph, dense = model.subgraphs[0], schema.BuiltinOperator.FULLY_CONNECTED
    layers = (
        op for op in graph.operators if model.operatorCodes[op.opcodeIndex].builtinCode == dense
    )
    return {len(graph.tensors[op.inputs[1]].quantization.scale) for op in layers}


@pytest.fixture(scope="module")
def command(extra, tiny_run, tmp_path_factory):
    """A trained SPECTRA through the real command: the run, the folder and the finished process."""
    run, out = tiny_run(), tmp_path_factory.mktemp("command")
    flags = [f"--workdir={run.workdir}", "--to=tflite", f"--out={out}", "--per_tensor_dense"]
    words = [sys.executable, "-m", "launch.export", *flags, "--precision=int16", "--json"]
    return run, out, subprocess.run(words, capture_output=True, text=True, check=True)


@pytest.fixture(scope="module", params=["spectra", "storm", "tinierhar"])
def exported(request, export, untrained_run):
    """The folder, its JSON, some windows, and the JAX model's logits for them."""
    if request.param == "spectra":
        run, folder, _ = request.getfixturevalue("command")
        expected = run.logits(run.samples.x[:8])
    else:
        run, precision = untrained_run(request.param), {"storm": "mixed", "tinierhar": "int8"}
        folder, expected = export(run, precision=precision[request.param]).folder, run.expected[:8]
    return folder, json.loads((folder / "har.json").read_text()), run.samples.x[:8], expected


def test_the_float_file_gives_the_trained_logits_from_si_units(exported):
    folder, about, x, expected = exported
    logits = invoke((folder / "har_float32.tflite").read_bytes(), x)
    np.testing.assert_allclose(logits, expected, atol=1e-4)
    assert about["models"]["float16"]["bytes"] < about["models"]["float32"]["bytes"]


def test_the_integer_file_is_near_them_in_the_smallest_arena(exported):
    folder, _, x, expected = exported
    assert np.sqrt(np.mean((integer_logits(folder, x) - expected) ** 2)) < 0.1 * expected.std()


def test_no_smaller_arena_works(exported):
    folder, about, _, _ = exported
    assert about["arena_bytes"] > about["smallest_arena_bytes"]
    with pytest.raises(RuntimeError):
        micro.Interpreter.from_file(
            folder / "har_int8.tflite", arena_size=about["smallest_arena_bytes"] - 16
        )


def test_the_integer_file_has_no_floats_loops_or_custom_operators(exported):
    folder, about, _, _ = exported
    content = (folder / "har_int8.tflite").read_bytes()
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    (graph,) = model.subgraphs
    kinds = schema.TensorType
    assert {t.type for t in graph.tensors} <= {kinds.INT8, kinds.INT16, kinds.INT32, kinds.INT64}
    assert not any(code.customCode for code in model.operatorCodes)
    assert len(model.operatorCodes) == len(about["operators"])
    # CMSIS-NN refuses a dense layer with a scale for each channel, if its input has 16 bits.
    one_scale = about["per_tensor_dense"] or about["activation_bits"] == 16
    assert (dense_scale_counts(folder / "har_int8.tflite") == {1}) == one_scale
    start = np.frombuffer(content, np.uint8).ctypes.data
    assert all((buffer.data.ctypes.data - start) % 16 == 0 for buffer in model.buffers[1:])


def test_the_estimated_arena_is_enough(exported):
    from jaxhar.export.tflite.arena import estimated_arena
    from jaxhar.export.tflite.flatbuffer import Flatbuffer

    folder, about, _, _ = exported
    estimate = estimated_arena(Flatbuffer((folder / "har_int8.tflite").read_bytes()))
    assert 1 <= estimate / about["smallest_arena_bytes"] < 3


def test_the_remedy_for_old_runtimes_exports_with_no_micro_and_suits_cmsis_nn(
    export, untrained_run, child, monkeypatch
):
    from jaxhar.export.tflite.flatbuffer import Flatbuffer

    call, job = child.call, "tests.tflite.jobs:build_without_micro"
    monkeypatch.setattr(child, "call", lambda _, *arguments: call(job, *arguments))
    done = export(untrained_run("storm"), precision="int8", per_tensor_dense=True)
    assert "Not checked in TFLite Micro" in done.summary()
    assert "micro_macro_f1" not in done.description["models"]["int8"]
    assert "An estimate" in (done.folder / "har.h").read_text()

    content = (done.folder / "har_int8.tflite").read_bytes()
    model = Flatbuffer(content)
    dense = [op for op in model.graph.operators if model.kind(op) == "FULLY_CONNECTED"]
    assert max(len(model.tensors[op.inputs[0]].shape) for op in dense) > 2
    assert {len(model.tensors[op.outputs[0]].shape) for op in dense} == {2}

    header = (done.folder / "har_golden.h").read_text()
    window, golden = (
        np.array(re.findall(r"-?\d+", numbers), int) for numbers in re.findall("{([^}]*)}", header)
    )
    window = window.astype(np.int8).reshape(1, done.description["window"], -1)
    logits = invoke(content, window, done.description["arena_bytes"])[0]
    assert np.abs(logits - golden).max() <= int(re.search(r"SLACK (\d+)", header)[1]) == 9


def test_auto_widens_the_input_when_faint_signals_decide(export, untrained_run):
    """The test windows are loud and would pass at 8 bits, but they have no say."""
    run = untrained_run("spectra", sequence="none", attention="none", blocks=0)
    loud = run.samples
    rng = np.random.default_rng(0)
    faint = rng.uniform(0, 0.03, (64, 1, 6)) * rng.normal(size=loud.x.shape) + run.spec.mean
    # A head that splits the faint windows among all classes, by their faint differences.
    variables = {**run.variables(), "params": dict(run.variables()["params"])}
    faint = faint.astype(np.float32)
    logits = np.asarray(jax.jit(run.module.apply)(variables, run.spec.normalise(faint)))
    head = variables["params"]["head"]
    variables["params"]["head"] = head | {"bias": head["bias"] - logits.mean(0)}
    still = Windows(faint, (logits - logits.mean(0)).argmax(1), loud.subject)
    changes = {"variables": lambda: variables, "data": lambda: Splits(run.spec, loud, still, loud)}
    changes["logits"] = lambda x: run.logits(x) - logits.mean(0)
    about = export(types.SimpleNamespace(**vars(run) | changes)).description
    assert [trial["precision"] for trial in about["validation_trials"]] == [
        "int8",
        "mixed",
        "int16",
    ]
    lost = [trial["macro_f1_lost"] for trial in about["validation_trials"]]
    assert lost[2] < lost[1] / 2
    assert about["input_dtype"] == "int16"


def test_firmware_sources_carry_the_model_and_check_it(export, untrained_run, tmp_path, caplog):
    if not (compiler := shutil.which("c++")):
        pytest.skip("there is no C++ compiler")

    def gone():
        raise UserError("No such folder.")

    run = untrained_run("cnn", window=16)
    changes = {"spec": dataclasses.replace(run.spec, classes=AWKWARD), "data": gone}
    with caplog.at_level(logging.WARNING):
        result = export(types.SimpleNamespace(**vars(run) | changes), "wrist")
    assert "data is gone" in caplog.text
    assert "training subjects" in result.summary()
    folder, about = result.folder, result.description
    content = (folder / "wrist_int8.tflite").read_bytes()
    assert not {"MUL", "ADD"} & {*about["operators"]}  # BatchNorm is folded into the weights

    def build(*sources):
        strict = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-pedantic"]
        paths = [f"-I{Path(__file__).with_name('standin')}", f"-I{folder}"]
        files = [*sources, folder / "wrist_model.cc", "-o", tmp_path / "a.out"]
        subprocess.run(
            [compiler, *strict, *paths, f"-DMODEL_BYTES={len(content)}", *files], check=True
        )

    def boot():
        return subprocess.run(["./a.out"], cwd=tmp_path, capture_output=True, text=True)

    build(folder / "example" / "wrist_main.cc")
    (tmp_path / "logits.bin").write_bytes(bytes(16))
    assert "not the golden ones" in boot().stdout
    assert (tmp_path / "model.bin").read_bytes() == content
    window = np.fromfile(tmp_path / "window.bin", about["input_dtype"], 16 * 6).reshape(1, 16, 6)
    logits = invoke(content, window, about["arena_bytes"])
    (logits - np.sign(logits)).tofile(tmp_path / "logits.bin")  # as other kernels would round
    board = boot()
    assert board.returncode == 0
    assert f"Class: {AWKWARD[logits.argmax()]}\nPASS" in board.stdout
    assert f"arena {about['arena_bytes']}, misaligned by 0" in board.stdout
    assert board.stdout.count("added ") == len(about["operators"])

    readings = [-1e9, -3.3, -0.2, 0.7, 4.1, 1e9]
    calls = "".join(f'printf("%d ", wrist_quantise({x}f, {i}));' for i, x in enumerate(readings))
    source = f'#include <stdio.h>\n#include "wrist.h"\nint main() {{ {calls} }}\n'
    (tmp_path / "quantise.cc").write_text(source)
    build(tmp_path / "quantise.cc")
    counts = np.round((np.array(readings) - about["input_offset"]) / about["input_scale"])
    limits = np.iinfo(about["input_dtype"])
    assert list(map(int, boot().stdout.split())) == list(counts.clip(limits.min, limits.max))


def test_files_that_disagree_with_the_run_are_not_written(export, untrained_run):
    run = untrained_run("cnn", window=16)
    other = dataclasses.replace(run.spec, std=tuple(2 * std for std in run.spec.std))
    changes = {"data": lambda: dataclasses.replace(run.data(), spec=other)}
    with pytest.raises(UserError, match="float32 file does not give the run's logits"):
        export(types.SimpleNamespace(**vars(run) | changes), precision="int16")


@pytest.mark.parametrize(
    ("options", "message"), [({"name": "2fast"}, "--name="), ({"precision": "int4"}, "mixed")]
)
def test_a_mistake_is_refused_before_any_work(options, message, tmp_path):
    with pytest.raises(UserError, match=message):
        export_tflite(None, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_crash_names_the_versions_and_keeps_the_noise_in(extra, capfd):
    pattern = r"(?s)crashed \(Killed\).*JAX 0\.\d+.*TensorFlow 2\.\d+.*last words"
    with Child() as child, pytest.raises(UserError, match=pattern):
        child.call(
            "builtins:exec",
            "import os; print(1); os.write(1, b'last words'); os.kill(os.getpid(), 9)",
        )
    assert capfd.readouterr() == ("", "")


def test_a_version_mismatch_names_the_versions(extra):
    pattern = r"(?s)ModuleNotFoundError.*JAX 0.*TensorFlow 2"
    with Child() as child, pytest.raises(UserError, match=pattern):
        child.call("json.gone:convert")


def test_the_command_is_quiet_and_keeps_the_score(command):
    run, _, done = command
    assert not any(word in done.stderr for word in ("INFO", "WARNING", "tensorflow/", "Failed"))
    about, test = json.loads(done.stdout), run.data().test
    assert about["per_tensor_dense"]
    assert about["checked_windows"] == len(test)
    assert about["float32_logit_error"] < 1e-4
    score = f1_score(test.y, run.logits(test.x).argmax(1), average="macro")
    assert about["jax_macro_f1"] == pytest.approx(score)
    for kind, limit in {"float32": 0.005, "float16": 0.005, "int8": 0.02}.items():
        assert about["models"][kind]["litert_macro_f1"] > score - limit
    assert about["models"]["int8"]["micro_macro_f1"] > score - 0.02
