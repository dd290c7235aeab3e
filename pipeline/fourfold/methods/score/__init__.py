"""Score and likelihood-ratio methods, each the inversion of one statistic."""

from fourfold.methods.score.catalogue import METHODS

__all__ = ["METHODS"]
