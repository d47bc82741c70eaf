"""Keeps the C allocator from handing the samplers' temporary arrays back to the system."""

from functools import cache

import numpy as np

BLOCK_BYTES = 16 * 2**20  # above the temporaries' sizes, and below the 32 MiB that glibc adapts to


@cache
def retain_freed_memory() -> None:
    """Makes glibc reuse freed arrays of up to `BLOCK_BYTES`, for the rest of this process.

    glibc returns large freed blocks to the system, and faults them in again page by page, until it
    has seen a larger one freed (mallopt(3), M_MMAP_THRESHOLD). So this allocates one and frees it.
    The block is never touched and costs nothing. Under other allocators it does no harm.
    """
    np.empty(BLOCK_BYTES, np.uint8)
