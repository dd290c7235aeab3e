"""Exact inference from a count whose distribution has one parameter, a log odds or log ratio."""
