"""The random forest's settings. It is a baseline that gives scores, and it is no network."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class ForestSettings:
    """The `model.*` keys of the forest, which `jaxhar.training.forest` grows."""

    trees: int = 200
