"""Labels each window of a file, folder or archive of logs, as CSV.

Usage: jaxhar predict --workdir=DIR PATH [--out=FILE] [--smooth_s=5] [--segments] [--totals]

With --port=PORT, or - for standard input, it gives each decision as it is made. With the sensor's
flags of `export`, the arithmetic is that firmware's.
"""

import contextlib
import dataclasses
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from absl import flags

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.storage import write_atomically
from launch import command, port_flags, reader_flags, sensor_flags

if TYPE_CHECKING:
    from jaxhar.runs import Run, prediction

_WORKDIR = flags.DEFINE_string("workdir", None, "The folder of a finished run.")
_OUT = flags.DEFINE_string("out", None, "The CSV file to write. The default is standard output.")
_MODEL = flags.DEFINE_enum(
    "model", None, ["int8", "float"], "The default is int8, if the run has it."
)
_SMOOTH_S = flags.DEFINE_float("smooth_s", 0.0, "Average the probabilities over this many seconds.")
_SEGMENTS = flags.DEFINE_bool("segments", False, "Join consecutive windows with the same label.")
_EVENTS = flags.DEFINE_bool("events", False, "Only the rows in which an event fires.")
_TOTALS = flags.DEFINE_bool(
    "totals", False, "Only the time in each activity, and how often each event fired."
)
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(port_flags)
flags.adopt_module_key_flags(reader_flags)
flags.adopt_module_key_flags(sensor_flags)


def _of_logs(run: "Run", path: Path) -> "prediction.Prediction":
    from jaxhar.runs import new_logs, prediction

    reading = new_logs.read_to_predict(run, path, reader_flags.options())
    is_only_turned = set(sensor_flags.given()) <= {"axes"}  # which the float model can be too
    result = prediction.predict(
        run,
        reading.logs,
        int8=_MODEL.value == "int8" if _MODEL.value else None,
        smooth_s=_SMOOTH_S.value,
        segments=_SEGMENTS.value,
        axes=flags.FLAGS.axes if is_only_turned else "",
        events=_EVENTS.value,
        sensor=None if is_only_turned else sensor_flags.settings(),
    )
    for warning in result.warnings:
        logging.getLogger("jaxhar").warning("warning: %s", warning)
    return dataclasses.replace(result, warnings=reading.warnings + result.warnings)


def _live(run: "Run") -> "prediction.Prediction":
    """Prints each decision at once, unless the output is JSON. Ctrl-C ends it."""
    from jaxhar.board import live, port
    from jaxhar.board.feed import Feed
    from jaxhar.runs import prediction

    if _SMOOTH_S.value or _SEGMENTS.value or _TOTALS.value or _MODEL.value == "float":
        raise UserError(
            "Live decisions are the firmware's, so --smooth_s, --segments, --totals and "
            "--model=float do not apply. The column `steady` has the filtered label."
        )
    if _EVENTS.value and not run.spec.events:
        raise UserError("This run has no events, so none can fire. Leave out --events.")
    result, name = prediction.Prediction([], int8=True, warnings=[]), port_flags.PORT.value
    lines = (
        port.opened(name, port_flags.BAUD.value) if name else contextlib.nullcontext(port.Lines())
    )
    try:
        with contextlib.suppress(KeyboardInterrupt), lines as source:
            every = live.decide(Feed(source), run, reader_flags.options(), sensor_flags.settings())
            for decision in (each for each in every if each.event or not _EVENTS.value):
                header, _, row = prediction.Prediction([decision], True, []).csv().partition("\n")
                if not flags.FLAGS.json:
                    text = row if result.decisions else f"{header}\n{row}"
                    print(text, end="", file=sys.__stdout__, flush=True)
                result.decisions.append(decision)
    except port.GoneError as error:
        if not result.decisions:
            raise
        logging.getLogger("jaxhar").warning("warning: %s", error)
        result.warnings.append(str(error))
    return result


def main(arguments: list[str]) -> command.Result:
    is_live = bool(port_flags.PORT.value) or arguments == ["-"]
    if port_flags.PORT.value:
        command.no_arguments(arguments)
    path = None if is_live else reader_flags.path(arguments)
    if not _WORKDIR.value:
        raise UserError("Name the run to predict with: --workdir=DIR.")

    from jaxhar import runs
    from jaxhar.runs import prediction

    run = runs.load(_WORKDIR.value)
    out = Path(_OUT.value).expanduser() if _OUT.value else None
    if out:
        prediction.check_output(out)
    result = _of_logs(run, path) if path else _live(run)
    fields = {
        "model": "int8" if result.int8 else "float",
        "predictions": [vars(decision) for decision in result.decisions],
        "totals": dataclasses.asdict(result.totals) if path else None,
        "warnings": result.warnings,
    }
    table = result.totals.csv() if _TOTALS.value else result.csv()
    if out:
        write_atomically(out, table)
        return fields, f"Wrote {out}: {result.summary()}"
    return fields, table.removesuffix("\n") if path else ""


if __name__ == "__main__":
    command.run(main)
