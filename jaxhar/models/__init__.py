"""The models, by name.

Each is a Flax module called as `module.apply(variables, x, train=...)` on normalised windows
`[batch, time, channel]`, and returns logits. Its fields, but for `classes`, are the `model.*` keys
of a config.
"""

from jaxhar.models.baselines import DeepConvLSTM, TinierHAR, TinyHAR
from jaxhar.models.matched import MatchedCNN, MatchedGRU, MatchedHybrid, MatchedLSTM
from jaxhar.models.registry import MODELS, build, count_macs, options
from jaxhar.models.snap import Snap
from jaxhar.models.spectra import Spectra
from jaxhar.models.spiking import Spiking
from jaxhar.models.storm import Storm

__all__ = [
    "MODELS",
    "DeepConvLSTM",
    "MatchedCNN",
    "MatchedGRU",
    "MatchedHybrid",
    "MatchedLSTM",
    "Snap",
    "Spectra",
    "Spiking",
    "Storm",
    "TinierHAR",
    "TinyHAR",
    "build",
    "count_macs",
    "options",
]
