"""Exact conditional, melded and Bayesian methods."""

from fourfold.methods.conditional import (
    binomial_split,
    homogeneity,
    odds_ratio,
    proportion,
    thomas_gart,
    two_betas,
)
from fourfold.methods.declaration import Method

_MODULES = (odds_ratio, thomas_gart, two_betas, binomial_split, proportion, homogeneity)

METHODS: tuple[Method, ...] = tuple(method for module in _MODULES for method in module.METHODS)
