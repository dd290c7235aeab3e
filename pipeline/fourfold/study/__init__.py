"""The study file, the readers, and the way from subjects to counts."""
