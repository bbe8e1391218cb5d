"""A real sensor's rate, scales and axes: in the export, in `predict`, and in `verify`."""

import dataclasses
import fractions
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jaxhar import UserError, runs
from jaxhar.board import sensor_check, sketch
from jaxhar.data import resample
from jaxhar.data.mounting import Mounting
from jaxhar.export import SensorSettings, StreamSettings, export_c, names
from jaxhar.export.stream.reference import ReferenceStream
from jaxhar.streaming import resampler
from jaxhar.streaming.trigger import Streak, Trigger
from jaxhar_datasets import catalogue
from jaxhar_datasets.recording import ACC, GYRO, Recording


@pytest.mark.parametrize("rate_hz", [50.1, 52, 100, 119, 833, 6400])
def test_the_resampler_gives_each_periods_exact_mean_in_portions_of_any_size(rate_hz):
    rng, step = np.random.default_rng(round(rate_hz)), resampler.step_for(rate_hz, 50)
    samples = rng.choice([-32768, 32767, 0, 12345, -7], (700, 2)).astype(np.int16)
    own = resampler.Resampler(step)
    got = np.concatenate(
        [own.push(part) for part in np.split(samples, np.sort(rng.choice(700, 60)))]
    )
    assert len(got) == 700 * step // 32768 and 32768 / step == pytest.approx(
        rate_hz / 50, rel=0.002
    )
    starts = np.arange(700) * step
    for index, sample in enumerate(got):
        shared = np.minimum(starts + step, 32768 * (index + 1)) - np.maximum(starts, 32768 * index)
        mean = fractions.Fraction(int(shared.clip(0) @ samples[:, 0].astype(int)), 32768)
        assert abs(int(sample[0]) - mean) <= 0.5


def test_a_trigger_fires_the_same_in_portions():
    rng, trigger = np.random.default_rng(0), Trigger(0.5, 3, 40)
    labels = np.repeat(rng.integers(3, size=100), rng.integers(1, 7, 100))
    sure, streak = np.eye(3, dtype=int)[labels] * 2**20, Streak()
    parts = np.array_split(np.arange(len(labels)), 150)
    fired = np.concatenate([trigger.fire(labels[p], sure[p], [1, 2], 5, streak) for p in parts])
    assert np.array_equal(fired, trigger.fire(labels, sure, [1, 2], 5)) and (fired > 0).sum() > 9


def test_predict_with_an_exports_flags_gives_that_firmwares_decisions(tiny_run, tmp_path):
    run = tiny_run()
    flags = {"acc_range_g": 2, "gyro_range_dps": 2000, "axes": "-y,-x,z", "mirrored": True}
    sensor = SensorSettings(imu="LSM6DSOX", input_rate_hz=104, **flags)
    scale = export_c(run, tmp_path, sensor=sensor).input_scale
    assert np.degrees(scale[3]) == pytest.approx(0.070) and scale[0] == pytest.approx(
        0.061e-3 * 9.80665
    )
    logs = [resample(each, 104) for each in catalogue.load("watch")[::20]]
    worn = np.concatenate([each.signals for each in logs])
    felt = worn[:, [1, 0, 2, 4, 3, 5]] * [-1, -1, 1, -1, -1, 1]
    counts = np.rint(felt.astype(np.float32) / scale).clip(-32768, 32767)
    np.savetxt(tmp_path / "counts.csv", counts, "%d", ",")
    (tmp_path / "macros.c").write_text(
        '#include "har.h"\ntypedef char is_so[HAR_INPUT_RATE_HZ == 104 && HAR_RATE_HZ == 50 && '
        f"HAR_CLASS_PENDULUM == {run.spec.classes.index('pendulum')} && "
        "sizeof HAR_MODEL_ID == 17 ? 1 : -1];\n"
    )
    subprocess.run(
        "cc -std=c99 -O1 *.c example/har_main.c -o run", shell=True, cwd=tmp_path, check=True
    )
    printed = subprocess.check_output(["./run", "counts.csv"], cwd=tmp_path, text=True).splitlines()
    rows = runs.predict(run, Recording(felt, 104, ACC + GYRO, True), sensor=sensor).decisions
    assert [line.split()[0] for line in printed] == [row.label for row in rows]
    assert ["unfamiliar" in line for line in printed] == [row.unfamiliar for row in rows]
    plain = runs.predict(run, Recording(worn, 104, ACC + GYRO, True)).decisions
    assert np.mean([a.label == b.label for a, b in zip(rows, plain, strict=False)]) > 0.9

    settings = StreamSettings.of(run, sensor)
    stream = ReferenceStream(sensor.apply(run.graph(), run.spec), run.spec, settings)
    parts = [stream.push(part)["steady"] for part in np.array_split(counts.astype(np.int16), 77)]
    names_or_none = (*run.spec.classes, None)
    assert [names_or_none[n] for n in np.concatenate(parts)] == [row.steady for row in rows]


def test_the_models_id_follows_what_decides(tiny_run):
    run = tiny_run()

    def model_id(**flags):
        sensor = SensorSettings(**flags)
        return StreamSettings.of(run, sensor).model_id(
            sensor.apply(run.graph(), run.spec), run.spec
        )

    each = [{}, {"acc_range_g": 3}, {"axes": "y,-x,z"}, {"input_rate_hz": 52}, {"sensor_bits": 14}]
    assert len({model_id(**flags) for flags in each}) == 5 and model_id() == model_id(
        input_rate_hz=50
    )


def test_a_part_gets_its_lowest_rate_that_will_do_and_slips_are_refused(tiny_run):
    run = tiny_run()
    parts = ("lsm6ds3", "lsm9ds1", "bmi270", "mpu6050")
    rates = [SensorSettings(imu=name).completed(run.spec).input_rate_hz for name in parts]
    assert rates == [52, 59.5, 50, 50]
    for flags, said in (
        ({"imu": "lsm9ds1", "gyro_range_dps": 250}, "245, 500, 2000"),
        ({"imu": "other"}, "--acc_mg_per_count"),
        ({"input_rate_hz": 26}, "data.rate_hz=26"),
        ({"axes": "-y,-x,z"}, "--mirrored"),
        ({"mirrored": True}, "mirror image"),
    ):
        with pytest.raises(UserError, match=said):
            StreamSettings.of(run, SensorSettings(**flags)).step(run.spec)


def test_any_classes_have_distinct_names_in_c():
    classes = ["walk", "Läuft!", "a b", "a-b", "走", "", "a_b_2", "*/"]
    assert names.class_constants(classes) == [
        *("WALK", "LAUFT", "A_B_2_2", "A_B_3", "AT_4", "AT_5", "A_B_2_6", "AT_7")
    ]


def test_a_sketch_is_never_overwritten(tmp_path):
    path = sketch.write(tmp_path / "Record", "bmi270")
    assert "<Arduino_BMI270_BMM150.h>" in path.read_text()
    with pytest.raises(UserError, match="left as it is"):
        sketch.write(tmp_path / "Record", "lsm6ds3")


@pytest.fixture(scope="module")
def tilting():
    """What a right-handed IMU reads as it is tilted each way, by SciPy's rotations."""
    time = np.arange(251)[:, None] / 50
    poses = Rotation.from_rotvec(0.7 * np.sin(2 * np.pi * time * [0.3, 0.43, 0.55] + [0, 1, 2]))
    rates = (poses[:-1].inv() * poses[1:]).as_rotvec() * 50
    signals = np.column_stack([poses[:-1].inv().apply([3, 2, 9.1]), rates])
    return signals + np.random.default_rng(0).normal(0, 0.02, signals.shape)


@pytest.mark.parametrize(
    "columns, factors, said",
    [
        (range(6), 1, None),
        (range(6), [0.5] * 3 + [1] * 3, "range: gravity reads 0.49 g"),
        (range(6), [1] * 3 + [4] * 3, "range: the gyroscope reads 4.1 times"),
        ([0, 1, 2, 4, 5, 3], 1, "channel order: the gyroscope's counts come as y, z, x"),
        ([3, 4, 5, 0, 1, 2], 1, "channel order: gravity is in the gyroscope's"),
        ([1, 0, 2, 4, 3, 5], [-1, -1, 1] * 2, "turn: the gyroscope turns against"),
    ],
)
def test_a_live_sensors_fault_is_named(tiny_run, tilting, monkeypatch, columns, factors, said):
    monkeypatch.setattr(sensor_check, "_turn", lambda *_: [])
    scale = tiny_run().graph().input_scale
    signals = (tilting / scale)[:, list(columns)] * factors * scale
    seen = Recording(signals, 50, ACC + GYRO, True)
    found, unchecked = sensor_check.faults(tiny_run(), SensorSettings(), scale, seen, 50)
    assert (len(found) == 1 and found[0].startswith(said)) if said else found == unchecked == []


def test_real_wear_passes_and_a_turn_of_it_is_named(tiny_run):
    run, turn = tiny_run(), Mounting.parse("y,-x,z")
    scale, named = run.graph().input_scale, []
    logs = [each.cut(200, 440) for each in run.data().streams["validation"][::2]]
    for log in logs:
        assert sensor_check.faults(run, SensorSettings(), scale, log, 50)[0] == []
        turned = dataclasses.replace(log, signals=turn.turn(log.signals, log.channels))
        found = sensor_check.faults(run, SensorSettings(), scale, turned, 50)[0]
        named.append(any(fault.startswith("turn:") for fault in found))
    assert np.mean(named) > 0.5
