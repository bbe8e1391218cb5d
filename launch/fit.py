"""Finds the best model for your logs that fits a chip, trains it, and exports its C.

    jaxhar fit PATH [--workdir=DIR] [--flash_kb=N] [--ram_kb=N] [--latency_ms=N]

PATH is a folder of logs, or the name of a public data set. --config.KEY=VALUE holds a key fixed.
Repeat the command to resume. docs/fit.md has the rest.
"""

import dataclasses

from absl import flags

from launch import command, reader_flags

_WORKDIR = flags.DEFINE_string("workdir", None, "The run's folder. The default is runs/fit.")
_LIMITS = (
    flags.DEFINE_string("target", "cortex-m4", "The core that the limits are for, as in profile."),
    flags.DEFINE_float("flash_kb", None, "The most flash for the model and its stream."),
    flags.DEFINE_float("ram_kb", None, "The most RAM for them, with their stack."),
    flags.DEFINE_float(
        "latency_ms", None, "The most time for one decision, with 25% added for flash wait states."
    ),
    flags.DEFINE_float("clock_mhz", 100.0, "The clock at which that time is counted."),
    flags.DEFINE_float(
        "max_window_s", 5.0, "The longest window to try. A longer one reacts later."
    ),
    flags.DEFINE_float("max_minutes", None, "Cut the search short, to end in about this time."),
    flags.DEFINE_string("like", None, "An earlier run, whose test people are to be kept."),
    flags.DEFINE_string("ray_address", None, "Run the trials on the Ray cluster at HOST:PORT."),
)
_ANY_MOUNTING = flags.DEFINE_bool(
    "any_mounting", False, "Give a model that does not care how the sensor is turned."
)
flags.adopt_module_key_flags(command)
flags.adopt_module_key_flags(reader_flags)


def main(arguments: list[str]) -> command.Result:
    keys = [word for word in arguments if word.startswith("--config.")]
    paths = [word for word in arguments if word not in keys]
    reader_flags.path(paths)
    options = reader_flags.options()

    import jaxhar
    from jaxhar import configs, search

    changes = {
        f"data.files.{field.name}": getattr(options, field.name)
        for field in dataclasses.fields(options)
        if getattr(options, field.name) != field.default
    }
    limits: dict = {flag.name: flag.value for flag in _LIMITS}
    changes |= configs.parse_flags(keys)
    run = jaxhar.fit(
        paths[0], _WORKDIR.value, any_mounting=_ANY_MOUNTING.value, changes=changes, **limits
    )
    return {**run.metrics, "workdir": str(run.workdir)}, search.summary(run)


if __name__ == "__main__":
    command.run(main)
