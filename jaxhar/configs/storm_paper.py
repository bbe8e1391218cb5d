"""STORM as its paper trains it, on the two of its three sources that are at hand.

jaxhar train --config=storm_paper [--config.data.path=FOLDER_OF_BOTH]

It has the paper's four augmentations, balanced classes, selection on validation, and then
quantisation-aware training. Strengths and weight decay are the defaults of the authors' code.
Their 200 epochs are cut to 10, with a smaller batch and a higher rate, and the integer arithmetic
is ours. For all three sources, set data.name=cross_source.
"""

from jaxhar.configs.base import Config, defaults


def get_config() -> Config:
    config = defaults(model="storm", data="two_source")
    config.seeds = 3
    config.train.epochs = 8
    config.train.qat_epochs = 2
    config.train.batch_size = 32
    config.train.learning_rate = 3e-3
    config.train.weight_decay = 8e-4
    config.train.label_smoothing = 0.05
    config.train.balanced = True
    config.train.select = "best"
    config.augment.gain = 0.08
    config.augment.jitter = 0.005
    config.augment.time_warp = 0.03
    config.augment.time_mask = 0.1
    return config
