"""Compiling and caching, on small kernels in files of their own."""

import gc
import importlib
import itertools
import subprocess
import sys
import weakref

import numba
import numpy as np
import pytest
from filelock import FileLock
from numba.core.caching import IndexDataCacheFile

from islands.kernels import cache, jit

CALLEES = """
from islands.kernels.jit import kernel, shared_kernel

@shared_kernel
def large(x, n):
    if n < 0:
        raise ValueError("negative")
    return x[: min(n, len(x))]

@kernel
def small(value):
    return value + {}
"""
CALLER = """
from callees import large, small
from islands.kernels.jit import kernel

@kernel
def _middle(x, n):
    return large(x, n)

@kernel
def caller(x, n):
    return small(len(_middle(x, n))) + small(len(large(x, 1)))
"""
X = np.arange(5.0)


def uncached(function):
    compiled = jit.Kernel(function)
    compiled._cache = cache._NoCache()
    return compiled


@pytest.fixture
def fresh(project, monkeypatch):
    """Imports `caller` anew, with `small` changed to add the given number."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    sys.path.insert(0, str(project))
    (project / "calling.py").write_text(CALLER)

    def load(added=None):
        if added is not None:
            (project / "callees.py").write_text(CALLEES.format(added))
        for name in ("calling", "callees"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("calling").caller

    return load


def test_only_callers_and_shared_kernels_get_code_and_another_process_finds_both(fresh, project):
    caller = fresh(10)
    assert caller(X, 3) == 3 + 10 + 1 + 10
    with pytest.raises(ValueError, match="negative"):
        caller(X, -1)
    assert sorted(file.name.split("-")[0] for file in project.rglob("*.nbc")) == [
        "callees.large",
        "calling.caller",
    ]

    # Python never calls `large` there, so loading the caller has to bring it along.
    code = (
        "import numpy, sys; from calling import caller, large; "
        "print(caller(numpy.arange(5.0), 2), len(caller.stats.cache_misses + large.stats.cache_misses))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["23", "0"]


def test_a_changed_callee_outdates_its_callers_even_if_saving_breaks_off(fresh, monkeypatch):
    assert fresh(1)(X, 3) == 6
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", lambda *_: None)
        assert fresh(20)(X, 3) == 44
    assert fresh()(X, 3) == 44


def test_a_changed_constant_from_another_file_outdates_a_kernel(fresh, project):
    (project / "adding.py").write_text(
        "from islands.kernels.jit import kernel\nfrom amounts import AMOUNT\n"
        "@kernel\ndef add(value):\n    return value + AMOUNT\n"
    )
    for amount, loaded in ((1, False), (1, True), (20, False)):
        (project / "amounts.py").write_text(f"AMOUNT = {amount}")
        for name in ("adding", "amounts"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        add = importlib.import_module("adding").add
        assert (add(1), bool(add.stats.cache_hits)) == (1 + amount, loaded)


def test_a_new_caller_finds_a_shared_kernel_in_the_cache_and_other_numba_code_is_unharmed(fresh):
    fresh(1)
    assert len(sys.modules["callees"].large(X, 2)) == 2
    assert fresh()(X, 3) == 6
    assert not sys.modules["callees"].large.stats.cache_misses
    assert numba.njit(lambda x: min(x[1], x[2]))(X) == 1


def test_a_process_that_never_finishes_a_kernel_is_not_waited_for(fresh, monkeypatch):
    fresh(1)
    small, missing = sys.modules["callees"].small, []
    monkeypatch.setattr(jit, "PATIENCE_SECONDS", 0.05)
    assert not small.is_claimed()
    with FileLock(small._cache._lock), jit.on_missing(missing.append):
        assert small.is_claimed()
        assert [small(1), small(2)] == [2, 3]
    assert missing == [small]


def test_a_returned_array_keeps_its_memory_alive_and_no_longer(fresh):
    fresh(1)
    large, x = sys.modules["callees"].large, np.arange(5.0)
    watched, view = weakref.ref(x), large(x, 2)
    del x
    assert type(view) is np.ndarray and view.tolist() == [0, 1] and view.flags.writeable
    assert watched() is not None
    del view
    gc.collect()  # Compiling leaves circles that hold the first call's arguments.
    assert watched() is None


def test_elements_are_read_and_written_as_in_numpy():
    def shuffle(cube, flags, i):
        cube[i, -1, np.uint64(2)] = cube[-2, i, 1] + flags[i]
        flags[-1] = cube[0, np.int32(i), -3]
        cube.T[i, 0, 1] = 7.9
        return cube[i][0, i]

    compiled = uncached(shuffle)
    for i in (1, -1):
        ours, numpys = ([np.arange(24, dtype=np.int16).reshape(2, 3, 4), np.arange(3) == 1] for _ in range(2))
        assert compiled(*ours, i) == shuffle(*numpys, i)
        assert all(map(np.array_equal, ours, numpys))


def test_new_arrays_are_numpys():
    def make(n):
        blank = np.empty((n, 2), dtype=np.int16)
        return (
            np.zeros_like(blank),
            np.zeros((2, n, 3)),
            np.ones(n, np.bool_),
            np.full((n, 2), -1),
            np.full(n, 2, np.float32),
        )

    compiled = uncached(make)
    for n in (0, 5):
        for ours, numpys in zip(compiled(n), make(n), strict=True):
            np.testing.assert_array_equal(ours, numpys, strict=True)
            assert ours.flags.carray
    for n in (-1, 2**62):
        with pytest.raises(ValueError, match="negative or too large"):
            compiled(n)


def test_ranges_count_as_in_python():
    def walk(start, stop, step):
        seen, last = 0, -99
        for last in range(stop):
            seen = (seen * 31 + last) % 1_000_003
        for i in range(start, stop):
            for j in range(i, stop, step):
                seen = (seen * 31 + i - 7 * j) % 1_000_003
        whole = range(start, stop)
        for i in whole:
            seen += i * len(whole)
        return seen, last

    compiled = uncached(walk)
    for ends in itertools.product((-4, 0, 3), (-5, 0, 1, 7), (-2, 1, 3)):
        assert compiled(*ends) == walk(*ends)
    with pytest.raises(ValueError, match="must not be zero"):
        compiled(0, 1, 0)


def test_a_users_fast_math_does_not_find_its_way_into_a_kernel():
    def code_of(function):
        compiled = uncached(function)
        compiled(np.float32(1), np.float32(2))
        return compiled.inspect_llvm(compiled.signatures[0])

    code_of(lambda a, b: max(a, b))
    users = numba.njit(lambda a, b: max(a, b), fastmath=True)
    users(np.float32(1), np.float32(2))
    assert " fast " in users.inspect_llvm(users.signatures[0])
    assert " fast " not in code_of(lambda a, b: max(b, a))
