"""From a pseudo-terminal, through `fit` and `export`, to real firmware on QEMU's UART."""

import contextlib
import json
import os
import re
import select
import shutil
import subprocess
import sys
import threading
import tty
from pathlib import Path

import numpy as np
import pytest

import jaxhar
from jaxhar import UserError, export
from jaxhar.board import link, port, recording, verifying
from jaxhar.board.feed import Feed
from jaxhar.testing import compilers
from jaxhar.testing.serial_board import printing
from jaxhar_datasets import files

RATE_HZ = 100
SENSOR = export.SensorSettings(imu="lsm6dsox", acc_range_g=4, gyro_range_dps=500, input_rate_hz=104)
CHANGES = {
    "model.name": "cnn",
    "model.width": 4,
    "train.epochs": 4,
    "data.rate_hz": 50,
    "data.window": 16,
    "data.events": ["none"],
}


def motion(time, hz):
    """In m/s^2 and degrees a second."""
    waves = np.sin(2 * np.pi * hz * np.asarray(time)[..., None] + np.arange(6))
    return waves * [1, 2, 1, 40, 20, 30] + [0, 0, 9.8, 0, 0, 0]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root, now = tmp_path_factory.mktemp("board"), {"hz": 1}
    rng = np.random.default_rng(0)

    def line(number):
        values = motion(number / RATE_HZ, now["hz"]) + rng.normal(0, 0.1, 6)
        return "\t".join(f"{value:.3f}" for value in values) + "\r\n"

    with pytest.MonkeyPatch.context() as patch, printing(line, RATE_HZ) as name:
        patch.setattr(recording, "COUNTDOWN_S", 0)
        with port.opened(name) as lines:
            feed = Feed(lines)
            for who in ("ana", "bo", "cy"):
                for label, now["hz"] in (("sway", 2), ("shake", 7)):
                    options = files.ReadOptions(gyro_unit="deg/s")
                    recording.record(
                        feed, recording.Plan(root / "logs", who, label, 1.5, 1, options)
                    )
    return jaxhar.fit(root / "logs", root / "run", changes=CHANGES, max_minutes=0.01)


def build(run, folder, sensor=SENSOR, flags=(), edit=lambda text: text):
    if not all(map(shutil.which, (compilers.ARM_GCC, compilers.QEMU))):
        pytest.skip("needs QEMU and Arm's GCC, which .ci/run installs")
    scale = export.export_c(run, folder, sensor=sensor).input_scale
    (folder / "har_model.h").write_text(edit((folder / "har_model.h").read_text()))
    in_si = motion(np.arange(104) / 104, 2) * np.repeat([1, np.pi / 180], 3)
    rows = ",".join(
        str(row).replace("[", "{").replace("]", "}")
        for row in np.rint(in_si / scale).astype(int).tolist()
    )
    (folder / "readings.h").write_text(f"static const int16_t readings[][6] = {{{rows}}};\n")
    sources = [Path(__file__).with_name("firmware.c"), "har.c", "har_stream.c"]
    command = [
        *(compilers.ARM_GCC, "-mcpu=cortex-m4", "-mthumb", "-Os", *compilers.STRICT, "-I."),
        *("-DSENSOR_HZ=104", *flags, *sources, compilers.QEMU_BOARD / "start.c", "-nostartfiles"),
        *("--specs=nano.specs", "-Wl,--defsym=flash_start=0,--defsym=ram_start=0x20000000"),
        *("-T", compilers.QEMU_BOARD / "board.ld", "-o", "elf"),
    ]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "elf"


@pytest.fixture(scope="module")
def firmware(run, tmp_path_factory):
    return build(run, tmp_path_factory.mktemp("firmware"))


@contextlib.contextmanager
def plugged_in(elf, to_board=bytes, from_board=bytes):
    """Gives a port to QEMU's UART. Each line passes through the function for its direction."""
    options = ["-M", "mps2-an386", "-display", "none", "-nodefaults", "-nic", "none"]
    command = [compilers.QEMU, *options, "-serial", "stdio", "-kernel", elf]
    (cable, end), stop = os.openpty(), threading.Event()
    tty.setraw(end)

    def relay():
        ways = {
            cable: [qemu.stdin.fileno(), to_board, b""],
            qemu.stdout.fileno(): [cable, from_board, b""],
        }
        while not stop.is_set():
            for source in select.select(list(ways), [], [], 0.02)[0]:
                target, change, held = ways[source]
                *lines, ways[source][2] = (held + os.read(source, 4096)).split(b"\n")
                os.write(target, b"".join(change(line + b"\n") for line in lines))

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **pipes) as qemu:
        (thread := threading.Thread(target=relay)).start()
        try:
            yield os.ttyname(end)
        finally:
            stop.set()
            thread.join()
            qemu.kill()
            os.close(cable)
            os.close(end)


def verified(run, elf, sensor_s=0, **faults):
    with plugged_in(elf, **faults) as name, port.opened(name) as opened:
        return verifying.verify(link.Link(opened), run, sensor_s=sensor_s)


def test_what_was_recorded_trains_and_the_board_agrees_on_a_log(run, firmware):
    assert set(run.spec.classes) == {"sway", "shake"} and not run.metrics["doubts"]
    log = Path(run.config.data.path, "ana/sway/1.csv")
    with plugged_in(firmware) as name:
        flags = [f"--workdir={run.workdir}", f"--port={name}", "--sensor_s=0", "--json"]
        printed = subprocess.check_output([sys.executable, "-m", "launch", "verify", *flags, log])
    found = json.loads(printed)
    assert found["model_id"] == json.loads(firmware.with_name("har.json").read_text())["model_id"]
    assert found["decisions"] == len(
        jaxhar.runs.predict(run, jaxhar.read(log), sensor=SENSOR).decisions
    )
    assert found["longest_ms"] > 0


def test_the_live_sensors_rate_is_measured(run, firmware, tmp_path):
    assert verified(run, firmware, sensor_s=3)["sensor"]["rate_hz"] == pytest.approx(104, rel=0.2)
    plain = build(run, tmp_path, export.SensorSettings(acc_range_g=4, gyro_range_dps=500))
    assert "--input_rate_hz=" in verified(run, plain, sensor_s=2)["sensor"]["faults"][0]


def test_other_weights_are_named(firmware, tiny_run):
    with pytest.raises(UserError, match="other weights or settings"):
        verified(tiny_run(), firmware)


def test_a_flipped_bit_of_a_weight_is_named(run, tmp_path):
    def flip(text):
        first = re.search(r"int8_t weights.*\n\s*\{\{\s*(-?\d+)", text)
        return text[: first.start(1)] + str(int(first[1]) ^ 64) + text[first.end(1) :]

    with pytest.raises(UserError, match=r"differs in logits.*bit of its weights has flipped"):
        verified(run, build(run, tmp_path, edit=flip))


def test_a_difference_in_any_other_field_is_named(run, tmp_path):
    with pytest.raises(UserError, match=r"differs in faults, health.*logits are right"):
        verified(run, build(run, tmp_path, flags=["-DHAR_SATURATED_AT=900"]))


@pytest.mark.parametrize("way, kind", [("to", b"S"), ("from", b"D")])
@pytest.mark.parametrize(
    "damage, said",
    [
        (lambda line: line[:5] + line[6:], "a byte was dropped"),
        (lambda line: line[:5] + bytes([line[5] ^ 0x80]) + line[6:], "a bit flipped"),
    ],
)
def test_a_damaged_link_is_not_blamed_on_the_model(run, firmware, way, kind, damage, said):
    fault = {f"{way}_board": lambda line: damage(line) if line.startswith(kind) else line}
    with pytest.raises(UserError, match=f"On the way {way} the board, {said}"):
        verified(run, firmware, **fault)


def test_a_lost_line_end_is_a_dropped_byte(run, firmware, monkeypatch):
    monkeypatch.setattr(link, "_PATIENCE_S", 2)
    with pytest.raises(UserError, match="to the board, a byte was dropped"):
        verified(run, firmware, to_board=lambda line: line[:-1] if line[:1] == b"S" else line)
