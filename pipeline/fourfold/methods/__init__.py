"""The registry of methods, and the engine that runs them on tables."""
