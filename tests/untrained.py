"""The untrained models that most tests start from."""

from jaxhar.testing.untrained import random_variables, signals, spec_of, untrained, untrained_graph

__all__ = ["random_variables", "signals", "spec_of", "untrained", "untrained_graph"]
