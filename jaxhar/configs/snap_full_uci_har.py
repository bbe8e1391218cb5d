"""SNAP-HAR on UCI HAR with the paper's full recipe. It needs an accelerator, and has not been run.

jaxhar train --config=snap_full_uci_har [--config.data.path=FOLDER]
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="snap", data="uci_har")
    config.pretrain.mask = "channel"
    for stage in (config.pretrain, config.train):
        stage.epochs = 150  # in place of the paper's early stopping, the best epoch is kept
        stage.batch_size = 512
        stage.learning_rate = 5e-4
    config.train.freeze_encoder = True
    config.train.average = 0.25
    config.train.prune = 0.627
    config.train.prune_epochs = 20  # this and the next two strengths are not the paper's
    config.train.fine_tune_rate = 1.0
    config.augment.magnitude_warp = 0.1
    config.augment.auto = True
    config.evaluate.tta = 10
    return config
