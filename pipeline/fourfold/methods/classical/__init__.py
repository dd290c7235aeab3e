"""The classical methods: mostly closed formulas that rest on a normal approximation."""

from fourfold.methods.classical import chi_square, wald, wilson_hybrids
from fourfold.methods.declaration import Method

METHODS: tuple[Method, ...] = (*wilson_hybrids.METHODS, *wald.METHODS, *chi_square.METHODS)
