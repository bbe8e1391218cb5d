"""A config's network for some data, checked before anything is compiled."""

import flax.linen as nn

from jaxhar import models
from jaxhar.configs import Config
from jaxhar.data.spec import DataSpec
from jaxhar.models.size import check_size
from jaxhar_datasets.errors import UserError


def network(config: Config, spec: DataSpec) -> tuple[nn.Module, int]:
    """The module and its multiply-accumulates. Raises if it is too large, or misfits the data."""
    classes = len(spec.classes) or 1  # pretraining may have none
    module, window = models.build(config.model, classes), (spec.window, len(spec.channels))
    try:
        check_size(module, window, classes)
    except (TypeError, ValueError, IndexError, ZeroDivisionError, OverflowError) as error:
        raise UserError(
            f"The model '{config.model.name}' does not fit windows of {spec.window} samples and "
            f"{len(spec.channels)} channels ({str(error).splitlines()[0]}). Change data.window, "
            "or the model's sizes."
        ) from error
    return module, models.count_macs(module, window)
