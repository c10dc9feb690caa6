"""The optimizer's own cost beside other libraries, on one core and without AVX-512.

From the project's root: python -m benchmarks.speed
"""

import argparse
import os
from importlib import import_module, metadata
from importlib.util import find_spec

import llvmlite.binding as llvm

from benchmarks.markdown import offer_writing, publish

PAGE = "speed.md"
PARTS = ("good_front", "own_cost", "rates", "shell", "long_runs", "ask_tell")
LIBRARIES = {"pygmo": "pygmo", "fcmaes": "fcmaes", "pymoo": "pymoo", "cocoex": "coco-experiment"}
AVX2_ALONE = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Haswell",
}


def confine(native):
    """Set what the libraries read when they are imported, and describe the outcome."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    processor = f"one core of a `{llvm.get_host_cpu_name()}` processor"
    if not native and llvm.get_host_cpu_features().get("avx512f"):
        os.environ.update(AVX2_ALONE)
        processor += ", with AVX2 alone: its AVX-512 is hidden from numba, NumPy and OpenBLAS"
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in LIBRARIES.values())
    return f"Measured on {processor}. The other libraries are {versions}."


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--native", action="store_true", help="use AVX-512 where the processor has it")
    offer_writing(parser, PAGE)
    given = parser.parse_args()
    if unknown := set(given.parts) - {*PARTS, "populations"}:
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)} and populations")
    if missing := [name for module, name in LIBRARIES.items() if not find_spec(module)]:
        parser.error(f"other libraries are needed: pip install {' '.join(missing)}")

    publish(PAGE, "machine", confine(given.native), given.write)
    for name in given.parts or PARTS:
        publish(PAGE, name, import_module(f"benchmarks.speed.{name}").report(), given.write)


if __name__ == "__main__":
    main()
