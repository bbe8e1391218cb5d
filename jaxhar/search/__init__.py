"""`jaxhar fit`: from recordings and a chip's budget to the best model that fits."""

from jaxhar.search.budget import Budget
from jaxhar.search.fitting import fit
from jaxhar.search.summary import summary

__all__ = ["Budget", "fit", "summary"]
