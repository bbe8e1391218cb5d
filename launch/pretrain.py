"""Learns an encoder from recordings with no labels. Repeat the command to resume.

    jaxhar pretrain --config=storm --config.data.name=files --config.data.path=FOLDER

Then give `jaxhar train` --config.train.init_from=WORKDIR. docs/training.md lists the keys.
"""

from absl import flags

from launch import command

_CONFIG = flags.DEFINE_string("config", "storm", "An experiment's name, or a config file.")
_WORKDIR = flags.DEFINE_string(
    "workdir", None, "The encoder's folder. The default is runs/<name>_pretrained."
)
flags.adopt_module_key_flags(command)


def main(arguments: list[str]) -> command.Result:
    from jaxhar import configs, runs

    config = configs.load(_CONFIG.value, configs.parse_flags(arguments))
    result = runs.pretrain(config, _WORKDIR.value)
    return {**result.description, "workdir": str(result.workdir)}, result.summary()


if __name__ == "__main__":
    command.run(main)
