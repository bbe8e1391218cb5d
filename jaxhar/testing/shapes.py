"""Seeded draws of small models, at sizes that nobody chose."""

from typing import Any

import numpy as np

from jaxhar.testing.untrained import CHANNELS

Settings = dict[str, Any]
"""The arguments of `untrained_graph`."""


class _Draw:
    """One method for each family of models."""

    def __init__(self, *seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def size(self, most: int, least: int = 1) -> int:
        return int(self.rng.integers(least, most + 1))

    def signal(self, shortest: int) -> Settings:
        return {
            "window": self.size(shortest + 40, shortest),
            "channels": self.size(len(CHANNELS)),
            "classes": self.size(9, 2),
        }

    def attention(self) -> Settings:
        heads = self.size(3)
        return {"heads": heads, "width": heads * self.size(12), "depth": 1}

    def storm(self) -> Settings:
        switches = {"radius": self.size(12, 0), "pooling": self.pick("attention", "average")}
        return {"name": "storm", **self.signal(4), **self.attention(), **switches}

    def snap(self) -> Settings:
        patch = self.pick(2, 4)
        sizes = {"patch": patch, "window": patch * self.size(12, 4), "hidden": self.size(40)}
        switches = {"gain_control": self.pick(False, True), "pooling": "statistics"}
        return {"name": "snap", **self.signal(4), **self.attention(), **sizes, **switches}

    def spectra(self) -> Settings:
        frame = self.size(40, 4)
        sizes = {"frame": frame, "hop": self.size(frame, frame // 2), "blocks": self.size(2)}
        sizes |= {"width": self.size(24), "hidden": self.size(20)}
        switches = {
            "convolution": self.pick("separable", "standard"),
            "attention": self.pick("channel", "temporal", "full"),
            "sequence": self.pick("gru", "lstm", "conv"),
        }
        return {"name": "spectra", **self.signal(frame), **sizes, **switches}

    def statnet(self) -> Settings:
        sizes = {"filters": self.size(6), "size": self.size(8), "stride": self.size(3)}
        return {"name": "statnet", **self.signal(16), **sizes, "hidden": self.size(24)}

    def convolutional(self) -> Settings:
        return {"name": "cnn", **self.signal(4), "width": self.size(24)}

    def spiking(self) -> Settings:
        sizes = {"window": 4 * self.size(10, 2), "width": self.size(40)}
        return {"name": "spiking", **self.signal(4), **sizes}

    def recurrent(self) -> Settings:
        return {"name": self.pick("gru", "lstm"), **self.signal(4), "hidden": self.size(20)}


def random_shapes(seed: int) -> dict[str, Settings]:
    """One model of each family, by a name for its export."""
    families = ("storm", "snap", "spectra", "convolutional", "spiking", "recurrent", "statnet")
    return {name: getattr(_Draw(seed, number), name)() for number, name in enumerate(families)}
