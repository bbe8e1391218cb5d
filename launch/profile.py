"""Runs a trained model's C on a simulated core: cycles per layer, flash, RAM and energy.

jaxhar profile --workdir=runs/spectra --target=cortex-m4 --clock_mhz=80
"""

import dataclasses

from absl import flags

from jaxhar_datasets.errors import UserError
from launch import command

_WORKDIR = flags.DEFINE_string("workdir", None, "The folder of a trained run.")
_TARGET = flags.DEFINE_string(
    "target",
    "cv32e40p",
    "cv32e40p (its RTL, with CORE-V), rv32imc (the same, without) or cortex-m4 (estimated cycles).",
)
_CLOCK = flags.DEFINE_float("clock_mhz", 100.0, "The clock at which to state the latency.")
flags.adopt_module_key_flags(command)


def main(arguments: list[str]) -> command.Result:
    command.no_arguments(arguments)
    if not _WORKDIR.value:
        raise UserError("Give --workdir, the folder of a trained run.")
    from jaxhar import runs, targets

    run = runs.load(_WORKDIR.value)
    try:
        profile = targets.profile(run, _TARGET.value, _CLOCK.value)
    except targets.SimulationError as error:
        raise UserError(f"{error}\nThis is a fault in jaxhar: please report it.") from error
    return dataclasses.asdict(profile), targets.summary(profile)


if __name__ == "__main__":
    command.run(main)
