import dataclasses
import json
import re
import shutil
import types

import numpy as np
import pytest

from jaxhar import integer, targets
from jaxhar.export import StreamSettings
from jaxhar.search.budget import Budget
from jaxhar.targets import energy
from jaxhar_datasets.errors import UserError
from tests.untrained import signals, untrained_graph

pytest.importorskip("ziglang", reason="needs the 'sim' extra")


@pytest.fixture(scope="module")
def model():
    return untrained_graph("spiking", window=32, classes=3, width=16)


@pytest.fixture
def run(model, tmp_path, monkeypatch):
    """All that `profile` asks of a run."""
    monkeypatch.setattr(StreamSettings, "of", lambda run, sensor: StreamSettings())
    graph, spec, _ = model
    samples = types.SimpleNamespace(x=signals(8, window=32))
    return types.SimpleNamespace(workdir=tmp_path, graph=lambda: graph, spec=spec, samples=samples)


def test_the_constants_give_the_storm_paper_s_energy_and_battery_life():
    assert energy.microjoules(6_739_790) == pytest.approx(632.4, abs=0.3)
    assert energy.battery_days(6_739_790, 0.64) == pytest.approx(9.3, abs=0.01)


@pytest.mark.parametrize("target", ["cv32e40p", "cortex-m4"])
def test_a_profile_adds_up_and_is_stored(run, target):
    profile = targets.profile(run, target, clock_mhz=50)
    assert profile.bit_exact
    assert profile.cycles_estimated == (target == "cortex-m4")
    assert [layer.name for layer in profile.layers] == [node.name for node in run.graph().nodes]
    assert sum(layer.cycles for layer in profile.layers) == pytest.approx(profile.cycles, rel=0.02)
    assert sum(layer.share for layer in profile.layers) == pytest.approx(1)
    assert profile.latency_ms == pytest.approx(profile.cycles / 50_000)
    assert profile.min_clock_mhz * 1e6 * 16 / 50 == pytest.approx(profile.cycles)
    window_and_logits = 32 * 6 * 2 + 3 * 4
    assert profile.ram_bytes == profile.arena_bytes + profile.stack_bytes + window_and_logits

    stored = json.loads((run.workdir / f"profile_{target}.json").read_text())
    assert stored.pop("format_version") == 1
    assert stored == json.loads(json.dumps(dataclasses.asdict(profile)))
    text = targets.summary(profile)
    assert f"{profile.cycles:,}" in text
    assert ("estimate from the instruction trace" in text) == profile.cycles_estimated
    assert "TOO SLOW" not in text
    assert "TOO SLOW" in targets.summary(dataclasses.replace(profile, latency_ms=321))


def test_the_cortex_m55_s_instructions_are_never_passed_off_as_cycles(run):
    if not shutil.which("qemu-system-arm"):
        pytest.skip("needs qemu-system-arm, which .ci/run installs")
    profile = targets.profile(run, "cortex-m55")
    by_layer = sum(layer.instructions for layer in profile.layers)
    assert by_layer == pytest.approx(profile.instructions, rel=0.02)
    assert profile.instructions < profile.stream.instructions
    stored = json.loads((run.workdir / "profile_cortex-m55.json").read_text())
    assert stored["cycles"] is stored["latency_ms"] is stored["energy_uj"] is None
    assert stored["stream"]["cycles"] is stored["layers"][0]["cycles"] is None
    text = targets.summary(profile)
    assert "instructions, not cycles" in text and f"{profile.instructions:,}" in text
    assert " ms" not in text and "uJ" not in text


def test_fit_takes_no_budget_for_a_core_whose_cycles_are_not_known():
    with pytest.raises(UserError, match=r"not known on cortex-m55.*--target=cortex-m4"):
        Budget("cortex-m55", latency_ms=10)


def test_a_spiking_model_costs_more_on_a_moving_window(model):
    graph, spec, _ = model
    moving = graph.counts(np.random.default_rng(0).normal(0, 10, (32, 6)))
    windows = np.stack([moving, graph.counts(np.tile(spec.mean, (32, 1)))])
    profile = targets.profile_graph(graph, spec, windows, "rv32imc", per_layer=False)
    assert profile.cycles_still < profile.cycles_moving == profile.cycles


def test_other_logits_than_numpy_s_are_an_error_and_are_not_stored(run, monkeypatch):
    reference = integer.Graph.run
    monkeypatch.setattr(integer.Graph, "run", lambda *arguments: reference(*arguments) + 1)
    with pytest.raises(targets.SimulationError, match="differ"):
        targets.profile(run, "cortex-m4")
    assert not list(run.workdir.iterdir())


@pytest.mark.parametrize("clock_mhz", [0, -1, float("nan"), float("inf")])
def test_a_senseless_clock_is_refused(run, clock_mhz):
    with pytest.raises(UserError, match="positive number of MHz"):
        targets.profile(run, clock_mhz=clock_mhz)


@pytest.mark.parametrize("target", ["cortex-m4", "cortex-m0plus"])
def test_the_user_s_compiler_and_flags_are_those_that_count(model, target):
    if not shutil.which("arm-none-eabi-gcc"):
        pytest.skip("needs arm-none-eabi-gcc, which .ci/run installs")
    graph, spec, counts = model
    debug, small = (
        targets.profile_graph(graph, spec, counts[:1], target, cc="arm-none-eabi-gcc", cflags=flags)
        for flags in ("-O0 -g", "-Os -flto")
    )
    assert debug.bit_exact and small.bit_exact
    assert small.instructions < debug.instructions
    assert re.search(r"arm-none-eabi-gcc .*, with -Os -flto\n", targets.summary(small))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cc": "no-such-gcc"}, "was not found"),
        ({"cc": "gcc"}, "cannot compile for cortex-m4.*arm-none-eabi-gcc"),
        ({"cflags": "-D'A"}, "--cflags cannot be split"),
    ],
)
def test_an_unusable_compiler_is_refused(run, options, cause):
    with pytest.raises(UserError, match=cause):
        targets.profile(run, "cortex-m4", **options)
