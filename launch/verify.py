"""Checks a board that runs the export's Verify sketch, or its NAME_verify.h.

Usage: jaxhar verify --workdir=RUN [--port=PORT] [PATH]

It sends samples, from the run or from the logs at PATH, and compares every decision. Then it reads
the board's sensor, and names a wrong rate, range, channel order or turn.
"""

from absl import flags

from jaxhar_datasets.errors import UserError
from launch import command, port_flags, reader_flags

_WORKDIR = flags.DEFINE_string("workdir", None, "The run that was exported.")
_SENSOR_S = flags.DEFINE_float(
    "sensor_s", 8.0, "For how long to read the sensor; 0 for not at all."
)
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(port_flags)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    if not _WORKDIR.value:
        raise UserError("Name the run that the board should have: --workdir=DIR.")
    if not (_SENSOR_S.value == 0 or 2 <= _SENSOR_S.value <= 600):
        raise UserError("--sensor_s must be from 2 to 600, or 0.")
    if not arguments:
        reader_flags.check_unused()

    from jaxhar import runs
    from jaxhar.board import port, verifying
    from jaxhar.board.link import Link
    from jaxhar.runs import new_logs

    run, logs = runs.load(_WORKDIR.value), None
    if arguments:
        path, options = reader_flags.path(arguments), reader_flags.options()
        logs = new_logs.read(run, path, options, labelled=False).logs
    with port.opened(port_flags.PORT.value, port_flags.BAUD.value) as link:
        found = verifying.verify(Link(link), run, logs, _SENSOR_S.value)
    if found["sensor"] and found["sensor"]["faults"]:
        raise UserError(f"the board's sensor is at fault.\n{verifying.summary(found)}")
    return found, verifying.summary(found)


if __name__ == "__main__":
    command.run(main)
