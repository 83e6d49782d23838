"""How the kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class _QuickCache(FunctionCache):
    """Numba imports its whole compiler, and SciPy, before it reads its cache. That takes longer than most solves."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(AttributeError, TypeError, OSError):  # another version of Numba may need its usual way
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return super().load_overload(sig, target_context)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile without the interpreter lock, so that plain threads share the work.

    Numba's cache sees changes in a function's own file only: after editing one that it calls, delete `__pycache__`.
    """
    kernel: Any = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # neither the install folder nor the user's cache folder is writable
        kernel._cache = _QuickCache(function)
    return kernel
