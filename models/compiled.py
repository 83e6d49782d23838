"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile without the interpreter lock, so that plain threads share the work.

    Numba's cache sees changes in a function's own file only: after editing one that it calls, delete `__pycache__`.
    """
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        return numba.njit(function, nogil=True, error_model="numpy")
