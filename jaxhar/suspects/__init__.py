"""Finds the recordings that look wrong: mislabelled, turned, badly cut, copied or frozen."""

from jaxhar.suspects.finding import Findings, find
from jaxhar.suspects.suspect import Suspect, line, summarised

__all__ = ["Findings", "Suspect", "find", "line", "summarised"]
