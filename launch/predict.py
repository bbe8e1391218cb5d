"""Labels each window of a file, folder or archive of logs, as CSV.

Usage: jaxhar predict --workdir=DIR PATH [--out=FILE] [--smooth_s=5] [--segments] [--totals]
"""

import dataclasses
import logging
from pathlib import Path

from absl import flags

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import write_atomically
from launch import command, reader_flags

_WORKDIR = flags.DEFINE_string("workdir", None, "The folder of a finished run.")
_OUT = flags.DEFINE_string("out", None, "The CSV file to write. The default is standard output.")
_MODEL = flags.DEFINE_enum(
    "model", None, ["int8", "float"], "The default is int8, if the run has it."
)
_SMOOTH_S = flags.DEFINE_float("smooth_s", 0.0, "Average the probabilities over this many seconds.")
_SEGMENTS = flags.DEFINE_bool("segments", False, "Join consecutive windows with the same label.")
_AXES = flags.DEFINE_string(
    "axes", "", "For a turned sensor: the model's x, y and z as the device's, such as y,-x,z."
)
_EVENTS = flags.DEFINE_bool("events", False, "Only the rows in which an event fires.")
_TOTALS = flags.DEFINE_bool(
    "totals", False, "Only the time in each activity, and how often each event fired."
)
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    path, options = reader_flags.path(arguments), reader_flags.options()
    if not _WORKDIR.value:
        raise UserError("Name the run to predict with: --workdir=DIR.")

    from jaxhar import runs
    from jaxhar.runs.using import new_logs, prediction

    run = runs.load(_WORKDIR.value)
    if out := Path(_OUT.value).expanduser() if _OUT.value else None:
        prediction.check_output(out)
    reading = new_logs.read_to_predict(run, path, options)
    result = prediction.predict(
        run,
        reading.logs,
        int8=_MODEL.value == "int8" if _MODEL.value else None,
        smooth_s=_SMOOTH_S.value,
        segments=_SEGMENTS.value,
        axes=_AXES.value,
        events=_EVENTS.value,
    )
    for warning in result.warnings:
        logging.getLogger("jaxhar").warning("warning: %s", warning)
    fields = {
        "model": "int8" if result.int8 else "float",
        "predictions": [vars(decision) for decision in result.decisions],
        "totals": dataclasses.asdict(result.totals),
        "warnings": reading.warnings + result.warnings,
    }
    table = result.totals.csv() if _TOTALS.value else result.csv()
    if not out:
        return fields, table.removesuffix("\n")
    write_atomically(out, table)
    return fields, f"Wrote {out}: {result.summary()}"


if __name__ == "__main__":
    command.run(main)
