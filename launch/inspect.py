"""Shows how a file, folder or archive of logs is understood.

Usage: jaxhar inspect PATH [--save] [--plot=FILE.png] [--json]
"""

from pathlib import Path

from absl import flags

from launch import command, reader_flags

_PLOT = flags.DEFINE_string("plot", None, "Draw the signals to this PNG, SVG or PDF file.")
_SAVE = flags.DEFINE_bool(
    "save", False, "Write the reading, these flags and the doubts to the folder's jaxhar.toml."
)
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    from jaxhar.report import inspection
    from jaxhar_datasets import files
    from jaxhar_datasets.files import saving

    path, options = reader_flags.path(arguments), reader_flags.options()
    if _SAVE.value:
        reading, saved = saving.read_and_save(path, options)
    else:
        reading, saved = files.read(path, options, quiet=True), None
    if _PLOT.value:
        from jaxhar.report import signals

        signals.draw(reading.recordings, Path(_PLOT.value))
    reading.log_warnings()
    return inspection.summarise(reading, saved)


if __name__ == "__main__":
    command.run(main)
