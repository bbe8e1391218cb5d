"""Writes a trained run as files for firmware, and checks them.

jaxhar export --workdir=runs/spectra --to=c --out=firmware/har --acc_range_g=8
"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from absl import flags

from jaxhar_datasets.errors import UserError
from launch import command, sensor_flags

if TYPE_CHECKING:
    from jaxhar.data import DataSpec
    from jaxhar.export import CExport
    from jaxhar.runs import Run

_WORKDIR = flags.DEFINE_string("workdir", None, "The folder of a trained run.")
_TO = flags.DEFINE_enum("to", "c", ["c", "arduino", "xheep", "tflite"], "What to write.")
_OUT = flags.DEFINE_string("out", None, "The folder to write into.")
_NAME = flags.DEFINE_string("name", "har", "Starts the name of every file, function and macro.")
_IN_FLASH = flags.DEFINE_bool(
    "weights_in_flash", False, "For X-HEEP: keep the weights in external flash, to save RAM."
)
_PRECISION = flags.DEFINE_string(
    "precision", "auto", "For TFLite's integer file: auto, int8, mixed or int16."
)
_PER_TENSOR = flags.DEFINE_bool(
    "per_tensor_dense", False, "For older TFLite runtimes: one scale for a dense layer's weights."
)
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(sensor_flags)


def _set_up(spec: "DataSpec") -> str:
    """What the firmware must do with its sensor."""
    sensor = sensor_flags.settings().completed(spec)
    push = f"ush {sensor.input_rate_hz or spec.rate_hz:g} samples a second"
    if not sensor.imu:
        return f"P{push} (--input_rate_hz changes that)."
    ranges = ((sensor.acc_range_g, "g"), (sensor.gyro_range_dps, "dps"))
    scales = " and ".join(f"{extent:g} {unit}" for extent, unit in ranges if extent)
    return f"Set the {sensor.imu.upper()} to {scales or 'those sensitivities'}, and p{push}."


def _summary(export: "CExport", spec: "DataSpec", *, has_sketch: bool = False) -> command.Result:
    check = (
        f"The compiled C matches NumPy bit for bit on {export.checked_windows:,} windows: "
        f"{export.checked_on}, and all-zero and full-scale inputs."
        if export.checked_windows
        else "The C is UNCHECKED, as this computer has no C compiler."
    )
    scales = (f"  {c:<16} {s:.6g}" for c, s in zip(spec.channels, export.input_scale, strict=True))
    lines = (
        f"Wrote {len(export.files)} files to {export.folder}.",
        check,
        f"It needs an arena of {export.arena_bytes:,} bytes.",
        "Its sketches read the sensor." if has_sketch else _set_up(spec),
        "One input count, in m/s^2 or rad/s (--acc_range_g and --gyro_range_dps change it), or for "
        "another sensor in the unit of its logs:",
        *scales,
    )
    fields = {"folder": str(export.folder), "bit_exact": True if export.checked_windows else None}
    return dataclasses.asdict(export) | fields, "\n".join(lines)


def _to_c(run: "Run", out: Path) -> command.Result:
    from jaxhar.export import export_c

    return _summary(export_c(run, out, _NAME.value, sensor_flags.settings()), run.spec)


def _to_arduino(run: "Run", out: Path) -> command.Result:
    from jaxhar.export import export_arduino

    fields, text = _summary(
        export_arduino(run, out, _NAME.value, sensor_flags.settings()), run.spec, has_sketch=True
    )
    advice = "Put the folder in your sketchbook's libraries/, and run its SelfTest example first."
    return fields, f"{text}\n\n{advice}"


def _to_xheep(run: "Run", out: Path) -> command.Result:
    from jaxhar.export import export_xheep

    export = export_xheep(run, out, _NAME.value, sensor_flags.settings(), _IN_FLASH.value)
    fields, text = _summary(export, run.spec)
    return fields, f"{text}\n\nPut the folder in X-HEEP's sw/applications/.\n{export.instructions}"


def _to_tflite(run: "Run", out: Path) -> command.Result:
    from jaxhar.export.tflite import export_tflite

    if given := sensor_flags.given():
        raise UserError(
            f"--{given[0]} is not for --to=tflite, which starts from SI units in the "
            "model's own axes. Drop it."
        )
    export = export_tflite(
        run, out, _NAME.value, precision=_PRECISION.value, per_tensor_dense=_PER_TENSOR.value
    )
    fields = {"folder": str(export.folder), "files": export.files}
    return export.description | fields, export.summary()


_WRITERS = {"c": _to_c, "arduino": _to_arduino, "xheep": _to_xheep, "tflite": _to_tflite}


def main(arguments: list[str]) -> command.Result:
    command.no_arguments(arguments)
    if not _WORKDIR.value or not _OUT.value:
        raise UserError("Give --workdir, the folder of a trained run, and --out, one to write to.")
    if _IN_FLASH.value and _TO.value != "xheep":
        raise UserError("--weights_in_flash is only for --to=xheep. Drop it, or add that.")
    from jaxhar import runs

    return _WRITERS[_TO.value](runs.load(Path(_WORKDIR.value)), Path(_OUT.value))


if __name__ == "__main__":
    command.run(main)
