"""Scores two runs on the same recordings, which neither trained on.

    jaxhar compare RUN_A RUN_B [PATH]

With no PATH, the recordings are RUN_B's test set. The difference is B's score less A's.
"""

from absl import flags

from jaxhar_datasets.errors import UserError
from launch import command, reader_flags

flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    if len(arguments) not in (2, 3):
        raise UserError("Give two runs' folders, and perhaps a path of labelled logs.")
    if not arguments[2:]:
        reader_flags.check_unused()

    from jaxhar import runs
    from jaxhar.runs import comparison, new_logs

    first, second = map(runs.load, arguments[:2])
    logs = None
    if arguments[2:]:
        path, options = reader_flags.path(arguments[2:]), reader_flags.options()
        logs = new_logs.read(second, path, options, labelled=True).logs
    found = runs.compare(first, second, logs)
    return found, comparison.summary(found)


if __name__ == "__main__":
    command.run(main)
