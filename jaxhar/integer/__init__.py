"""A model's integer form: calibration, the graph, and its NumPy reference in `ops`."""

from jaxhar.integer.graph import Graph
from jaxhar.integer.lower import quantise
from jaxhar.integer.plan import NoIntegerForm
from jaxhar.integer.simulate import blame, fake_quantised
from jaxhar.integer.store import load_graph, save_graph

__all__ = [
    "Graph",
    "NoIntegerForm",
    "blame",
    "fake_quantised",
    "load_graph",
    "quantise",
    "save_graph",
]
