"""Trains a grid of settings, folds and seeds, and ranks them. Repeat the command to resume.

    jaxhar sweep --config=spectra --grid=train.learning_rate=1e-3,3e-3 --grid=model.width=12,20
    jaxhar sweep --config=spectra --config.data.folds=-1      (leave one subject out)
    jaxhar sweep --config=spectra_ablations [--workdir=DIR] [--config.KEY=VALUE ...]

--config.KEY=VALUE sets a key for all trials. docs/sweeps.md has the rest.
"""

from pathlib import Path

from absl import flags

from launch import command

_CONFIG = flags.DEFINE_string("config", "spectra", "A sweep config or an experiment: name or file.")
_WORKDIR = flags.DEFINE_string("workdir", None, "Its folder. The default is runs/<name>_sweep.")
_GRID = flags.DEFINE_multi_string("grid", [], "KEY=A,B,...: a config key and the values to try.")
_VARIANTS = flags.DEFINE_list("variants", [], "Only these variants of the sweep config.")
_RAY_ADDRESS = flags.DEFINE_string("ray_address", None, "Train on the Ray cluster at HOST:PORT.")
_MEMORY_GB = flags.DEFINE_float(
    "memory_gb", None, "For the trials that train together. The default is half of the machine's."
)
flags.adopt_module_key_flags(command)


def main(arguments: list[str]) -> command.Result:
    from jaxhar import configs, sweeps
    from jaxhar.sweeps.definition import parse_grid

    grid, changes = parse_grid(_GRID.value), configs.parse_flags(arguments)
    sweep = sweeps.load(_CONFIG.value, grid, changes, _VARIANTS.value)
    workdir = Path(_WORKDIR.value or sweep.default_workdir)
    results = sweeps.run(sweep, workdir, ray_address=_RAY_ADDRESS.value, memory_gb=_MEMORY_GB.value)
    saved = f"Saved in {workdir}, with the table as sweep.csv and sweep.json."
    return {**results, "workdir": str(workdir)}, f"{sweeps.summary(results)}\n{saved}"


if __name__ == "__main__":
    command.run(main)
