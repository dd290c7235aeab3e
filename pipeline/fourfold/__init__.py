"""Compare two rates by every applicable method, cross-check against R, and report."""

__version__ = "0.1.0"
