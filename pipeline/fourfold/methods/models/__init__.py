"""Methods that fit a model to the subjects: adjusted risks, and rates of recurrent events."""

from fourfold.methods.models.catalogue import FOR_COUNTS, FOR_RISKS, INTERACTION, METHODS

__all__ = ["FOR_COUNTS", "FOR_RISKS", "INTERACTION", "METHODS"]
