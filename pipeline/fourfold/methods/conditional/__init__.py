"""Exact conditional, melded and Bayesian methods."""

from fourfold.methods.conditional import odds_ratio
from fourfold.methods.declaration import Method

METHODS: tuple[Method, ...] = (*odds_ratio.METHODS,)
