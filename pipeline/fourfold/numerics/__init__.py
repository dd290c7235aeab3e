"""Roots, restricted estimates, distributions and the exact engines: arrays in and out."""
