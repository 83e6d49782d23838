"""Settings for a process that is ours alone, as a command's or a worker's is."""

import atexit
import ctypes
import gc
import platform

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# By the numbers of glibc's M_MMAP_THRESHOLD and M_TRIM_THRESHOLD.
_MALLOC_BYTES = {-3: 32 * 2**20, -1: 256 * 2**20}


def tune_process() -> None:
    # Libraries make many objects that last, and Python would search them all for garbage, often and again at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if platform.libc_ver()[0] == "glibc":
        # It would hand each large array's memory back to the system, and the next array would fault it in again.
        for option, size_bytes in _MALLOC_BYTES.items():
            ctypes.CDLL(None).mallopt(option, size_bytes)
