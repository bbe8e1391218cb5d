"""Scores a run: on its own test people, or on any labelled logs.

jaxhar evaluate --workdir=DIR [--faults] [--stream]    adds the scores to its metrics.json
jaxhar evaluate --workdir=DIR PATH                     leaves the run as it was
"""

from absl import flags

from jaxhar_datasets.errors import UserError
from launch import command, reader_flags

_WORKDIR = flags.DEFINE_string("workdir", None, "The run's folder.", required=True)
_FAULTS = flags.DEFINE_bool("faults", False, "Also score the INT8 model under sensor faults.")
_GROUPS = flags.DEFINE_list(
    "fault_groups", [], "Only these faults: single_sensor, outages, severities, unseen."
)
_STREAM = flags.DEFINE_bool(
    "stream", False, "Also replay whole recordings: the steady label, or the events that fire."
)
_SPLIT = flags.DEFINE_enum("split", "test", ["test", "validation"], "Which subjects to score.")
_DATA_PATH = flags.DEFINE_string("data_path", None, "Where the run's data is, if it has moved.")
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(reader_flags)


def _on_logs(arguments: list[str]) -> command.Result:
    path, options = reader_flags.path(arguments), reader_flags.options()
    if given := [flag.name for flag in (_FAULTS, _GROUPS, _STREAM, _SPLIT) if flag.present]:
        raise UserError(f"--{given[0]} is for the run's own data. Leave it out, or the path.")

    from jaxhar import runs
    from jaxhar.runs import log_scores, new_logs

    run = runs.load(_WORKDIR.value)
    if _DATA_PATH.value:
        run.data(_DATA_PATH.value)
    scores = runs.evaluate_on(run, new_logs.read(run, path, options, labelled=True).logs)
    return {"logs": scores, "workdir": str(run.workdir)}, log_scores.summary(scores)


def main(arguments: list[str]) -> command.Result:
    if arguments:
        return _on_logs(arguments)
    reader_flags.check_unused()

    from jaxhar import runs

    run = runs.load(_WORKDIR.value)
    run.data(_DATA_PATH.value)
    faults = _GROUPS.value or _FAULTS.value
    record = runs.evaluate(run, _SPLIT.value, faults, stream=_STREAM.value)
    parts = [runs.summary(run), *([runs.fault_summary(run, _SPLIT.value)] if faults else [])]
    return {**record, "workdir": str(run.workdir)}, "\n\n".join(parts)


if __name__ == "__main__":
    command.run(main)
