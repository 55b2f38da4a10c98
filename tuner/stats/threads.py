"""Linear algebra on one thread, so that a search is the same on every machine."""

from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    """Threads change the order of sums, and so the last digits, which a search would amplify."""
    _keep_freed_memory()
    return _blas().limit(limits=1, user_api="blas")


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _keep_freed_memory() -> None:
    """Make and free one array of nearly 32 MB, which saves a tenth of a search's time on Linux.

    glibc returns a freed block to the system unless it has freed a larger one before, so each of
    a fit's temporary matrices would have its pages mapped afresh (see M_MMAP_THRESHOLD in mallopt).
    """
    np.empty(2**22 - 2**10)
