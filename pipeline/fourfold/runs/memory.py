"""Keeps the peak memory of a large run down."""

import ctypes
import sys


def return_freed_memory() -> None:
    """glibc keeps the room of freed arrays, where Python cannot put its small objects."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
