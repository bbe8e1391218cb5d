"""Records labelled logs from a board that prints a sample on each line.

    jaxhar record --out=logs --subject=ana --label=walk --seconds=60 [--takes=N] [--port=PORT]
    jaxhar record --sketch=Record --imu=lsm6dsox

The second form writes an Arduino sketch that prints them. With one board on USB, no port is needed.
"""

from pathlib import Path

from absl import flags

from jaxhar_datasets.errors import UserError
from launch import command, port_flags, reader_flags

_OUT = flags.DEFINE_string("out", "logs", "The folder of logs. A take goes to SUBJECT/LABEL/N.csv.")
_SUBJECT = flags.DEFINE_string("subject", "", "Who wears the sensor.")
_LABEL = flags.DEFINE_string("label", "", "What they do.")
_SECONDS = flags.DEFINE_float("seconds", 60, "The length of each take.")
_SKETCH = flags.DEFINE_string("sketch", None, "Only write the sketch for --imu, in this folder.")
_IMU = flags.DEFINE_string("imu", "", "For --sketch: lsm6ds3, lsm6dsox, lsm9ds1 or bmi270.")
flags.FLAGS["takes"].help = "How many takes to record; or split, for one that holds many."
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(port_flags)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    command.no_arguments(arguments)
    if bool(_SKETCH.value) != bool(_IMU.value):
        raise UserError("To write a sketch, give both --sketch=FOLDER and --imu=NAME.")
    if _SKETCH.value:
        from jaxhar.board import sketch

        path = sketch.write(Path(_SKETCH.value), _IMU.value)
        return {"sketch": str(path)}, f"Wrote {path}. Upload it, and close the Serial Monitor."

    from jaxhar.board import port, recording
    from jaxhar.board.feed import Feed

    takes = 1
    if (flags.FLAGS.takes or "").isdecimal():  # else it is the reader's flag of that name
        takes = int(flags.FLAGS.takes)
        flags.FLAGS["takes"].unparse()
    named = Path(_OUT.value), _SUBJECT.value, _LABEL.value
    plan = recording.Plan(*named, _SECONDS.value, takes, reader_flags.options())
    with port.opened(port_flags.PORT.value, port_flags.BAUD.value) as link:
        found = recording.record(Feed(link), plan)
    lines = [f"{len(found['takes'])} take(s) of {plan.label} are in {plan.folder}."]
    lines += [f"warning: {warning}" for warning in found["warnings"]]
    if found["stopped"]:
        raise UserError("\n".join([found["stopped"], *lines]))
    return found, "\n".join(lines)


if __name__ == "__main__":
    command.run(main)
