"""Shows how a file, folder or archive of logs is understood.

Usage: jaxhar inspect PATH [--plot=FILE.png] [--json]
"""

import logging
from pathlib import Path

from absl import flags

from launch import command, reader_flags

_PLOT = flags.DEFINE_string("plot", None, "Draw the signals to this PNG, SVG or PDF file.")
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    from jaxhar.report import inspection
    from jaxhar_datasets import files

    reading = files.read(reader_flags.path(arguments), reader_flags.options(), quiet=True)
    if _PLOT.value:
        from jaxhar.report import signals

        signals.draw(reading.recordings, Path(_PLOT.value))
    for warning in reading.warnings:
        logging.getLogger("jaxhar").warning("warning: %s", warning)
    return inspection.summarise(reading)


if __name__ == "__main__":
    command.run(main)
