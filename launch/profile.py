"""Runs a trained model's C on a simulated core: cycles per layer, flash, RAM and energy.

jaxhar profile --workdir=runs/spectra --target=cortex-m4 --clock_mhz=80
"""

import dataclasses
import logging

from absl import flags

from jaxhar_datasets.errors import UserError
from launch import command

_WORKDIR = flags.DEFINE_string("workdir", None, "The folder of a trained run.")
_TARGET = flags.DEFINE_string(
    "target",
    "cv32e40p",
    "cv32e40p (its RTL, with CORE-V), rv32imc (the same, without), cortex-m4 or cortex-m0plus "
    "(estimated cycles), or cortex-m55 (instructions alone, on QEMU). If you give none, and the "
    "RTL cannot run on this computer, it is cortex-m4.",
)
_CLOCK = flags.DEFINE_float("clock_mhz", 100.0, "The clock at which to state the latency.")
_CC = flags.DEFINE_string(
    "cc", None, "Your own GCC or clang, such as arm-none-eabi-gcc. By default, the bundled clang."
)
_CFLAGS = flags.DEFINE_string("cflags", "", "More flags for the compiler. -Os replaces its -O2.")
flags.adopt_module_key_flags(command)


def _target() -> str:
    from jaxhar.targets.cv32e40p import missing_tools

    if _TARGET.present or not (missing := missing_tools()):
        return _TARGET.value
    logging.getLogger("jaxhar").warning(
        f"Profiling cortex-m4. The cv32e40p was not measured: its RTL needs {', '.join(missing)}."
    )
    return "cortex-m4"


def main(arguments: list[str]) -> command.Result:
    command.no_arguments(arguments)
    if not _WORKDIR.value:
        raise UserError("Give --workdir, the folder of a trained run.")
    from jaxhar import runs, targets

    run, target = runs.load(_WORKDIR.value), _target()
    try:
        profile = targets.profile(run, target, _CLOCK.value, cc=_CC.value, cflags=_CFLAGS.value)
    except targets.SimulationError as error:
        advice = (
            f"Check that --cc and --cflags suit {target}. If they do, please report this."
            if _CC.value or _CFLAGS.value
            else "This is a fault in jaxhar: please report it."
        )
        raise UserError(f"{error}\n{advice}") from error
    return dataclasses.asdict(profile), targets.summary(profile)


if __name__ == "__main__":
    command.run(main)
