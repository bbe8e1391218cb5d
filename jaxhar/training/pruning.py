"""L1 pruning: the weights of least magnitude, over the whole model, become 0."""

import numpy as np

from jaxhar.training.packing import Packing, is_weight, merge
from jaxhar.training.stage import Variables


def prune(variables: Variables, share: float) -> Variables:
    packing = Packing(variables, is_weight)
    weights = packing.pack(variables)
    weights[np.argsort(abs(weights), kind="stable")[: round(share * weights.size)]] = 0
    return merge(variables, packing.unpack(weights))


def sparsity(variables: Variables) -> float:
    """The share of the weights that are 0."""
    return float(np.mean(Packing(variables, is_weight).pack(variables) == 0))
