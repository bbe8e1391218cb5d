"""Scores a run from its stored models, and adds the scores to its metrics.json.

jaxhar evaluate --workdir=DIR [--faults] [--stream]
"""

from absl import flags

from launch import command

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


def main(arguments: list[str]) -> command.Result:
    from jaxhar import runs

    command.no_arguments(arguments)
    run = runs.load(_WORKDIR.value)
    run.data(_DATA_PATH.value)
    faults = _GROUPS.value or _FAULTS.value
    record = runs.evaluate(run, _SPLIT.value, faults, stream=_STREAM.value)
    parts = [runs.summary(run), *([runs.fault_summary(run, _SPLIT.value)] if faults else [])]
    return {**record, "workdir": str(run.workdir)}, "\n\n".join(parts)


if __name__ == "__main__":
    command.run(main)
