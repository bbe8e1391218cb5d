"""Trains all seeds, quantises and scores. Repeat the command to resume.

    jaxhar train --config=spectra [--workdir=DIR] [--config.KEY=VALUE ...]

Common keys: data.name, data.path, seeds, train.epochs. docs/training.md lists them all.
"""

from absl import flags

from launch import command

_CONFIG = flags.DEFINE_string("config", "spectra", "An experiment's name, or a config file.")
_WORKDIR = flags.DEFINE_string("workdir", None, "The run's folder. The default is runs/<name>.")
flags.adopt_module_key_flags(command)


def main(arguments: list[str]) -> command.Result:
    from jaxhar import configs, runs

    run = runs.train(configs.load(_CONFIG.value, configs.parse_flags(arguments)), _WORKDIR.value)
    return {**run.metrics, "workdir": str(run.workdir)}, runs.summary(run)


if __name__ == "__main__":
    command.run(main)
