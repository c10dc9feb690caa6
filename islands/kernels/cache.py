"""Compiled kernels on disk, which several processes may fill at once."""

import os
import stat
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from enum import EnumMeta
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime.nrt import rtsys


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], imported: Iterable[Any]) -> None:
        super().__init__(function)
        # numba looks at the kernel's own file alone, but those of its callees are compiled into it.
        others = sorted({each.stamp for each in imported}, key=repr)
        self.stamp: Any = (self._cache_file._source_stamp, _compiler_stamp(), _constants(function), *others)
        self._cache_file._source_stamp = self.stamp
        self._lock = Path(self.cache_path, f"{self._impl.filename_base}.lock")

    def holds(self, signature: Any, context: Any) -> bool:
        name = self._cache_file._load_index().get(self._index_key(signature, context.codegen()))
        return name is not None and Path(self.cache_path, name).exists()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import its whole compiler, which takes longer than loading every kernel."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        # numba writes the index first. Until the code follows, that must not point to the code of an older source.
        with suppress(OSError):
            if not self._cache_file._load_index():
                for outdated in Path(self.cache_path).glob(f"{self._impl.filename_base}.*.nbc"):
                    outdated.unlink()
            super().save_overload(sig, data._replace(type_annotation=None))

    @contextmanager
    def claim(self, patience: float) -> Iterator[bool]:
        """Keep other processes from compiling this kernel. False if one of them has for `patience` seconds."""
        from filelock import FileLock, Timeout

        with ExitStack() as stack:
            free = True
            try:
                stack.enter_context(FileLock(self._lock).acquire(patience, poll_interval=0.01))
            except (OSError, NotImplementedError) as error:  # some file systems have no locks
                free = not isinstance(error, Timeout)
            yield free


class _NoCache(NullCache):
    stamp = None

    def holds(self, signature: Any, context: Any) -> bool:
        return False

    def claim(self, patience: float) -> AbstractContextManager[bool]:
        return nullcontext(True)


def open_cache(function: Callable[..., Any], imported: Iterable[Any]) -> Any:
    """`imported` are the caches of the kernels in other files that it may call."""
    try:
        return _Cache(function, imported)
    except RuntimeError:
        # Neither the install nor the home directory can be written.
        return _Cache(function, imported) if _use_temporary_folder() else _NoCache()


def _constants(function: Callable[..., Any]) -> int:
    """The numbers in its file are compiled into it, and some of them come from other files."""
    values: list[Any] = []
    for value in function.__globals__.values():
        if isinstance(value, EnumMeta):
            values.append(list(value))
        elif isinstance(value, int | float | tuple | np.number | np.ndarray):
            values.append(value.tobytes() if isinstance(value, np.ndarray) else value)
    return crc32(repr(values).encode())


@cache
def _compiler_stamp() -> int:
    """The way that kernels are compiled is as much their source as their own text."""
    names = "jit.py", "linking.py", "references.py", "indexing.py", "loops.py", "allocation.py", "lanes.py"
    return crc32(b"".join(Path(__file__).with_name(name).read_bytes() for name in names))


def _use_temporary_folder() -> bool:
    """Point numba at a folder that only this user can write, since it loads code from there."""
    folder = Path(tempfile.gettempdir()) / f"islands-kernels-{os.getuid()}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return False
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o022:
        return False
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    return True
