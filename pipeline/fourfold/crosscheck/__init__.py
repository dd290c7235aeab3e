"""Results against R: the worker, the map to R functions, and the verdicts."""
