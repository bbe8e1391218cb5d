"""The models, by name.

Each is a Flax module called as `module.apply(variables, x, train=...)` on normalised windows
`[batch, time, channel]`, and returns logits. Its fields, but for `classes`, are the `model.*` keys
of a config.
"""

from jaxhar.models.base import Classifier
from jaxhar.models.baselines import DeepConvLSTM, TinierHAR, TinyHAR
from jaxhar.models.matched import MatchedCNN, MatchedGRU, MatchedHybrid, MatchedLSTM
from jaxhar.models.own import import_models, name_of, register
from jaxhar.models.registry import MODELS, build, is_network, names, options
from jaxhar.models.size import count_macs
from jaxhar.models.snap import Snap
from jaxhar.models.spectra import Spectra
from jaxhar.models.spiking import Spiking
from jaxhar.models.statnet import StatNet
from jaxhar.models.storm import Storm

__all__ = [
    "MODELS",
    "Classifier",
    "DeepConvLSTM",
    "MatchedCNN",
    "MatchedGRU",
    "MatchedHybrid",
    "MatchedLSTM",
    "Snap",
    "Spectra",
    "Spiking",
    "StatNet",
    "Storm",
    "TinierHAR",
    "TinyHAR",
    "build",
    "count_macs",
    "import_models",
    "name_of",
    "options",
    "register",
]
