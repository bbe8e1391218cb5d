"""Experiments, one file each, and the means to load and change them."""

from jaxhar.configs.base import Config, defaults
from jaxhar.configs.loading import flatten, from_dict, load, names, override, parse_flags

__all__ = ["Config", "defaults", "flatten", "from_dict", "load", "names", "override", "parse_flags"]
