"""Exact unconditional methods, which maximise a tail probability over the nuisance rate."""

from fourfold.methods.unconditional.catalogue import METHODS

__all__ = ["METHODS"]
