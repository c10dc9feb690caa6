"""How time and peak memory grow with ten times the evaluations, when the history goes to disk.

Every run has a process of its own, on the inline engine. A short run there comes first, so that imports and
the loading of kernels, which would flatter the longer run, are not timed.
"""

import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.markdown import table

BUILT_IN = "built-in ZDT1"
CASES = {BUILT_IN: 40_000, "a function of one design": 4_000}


def zdt1(x):
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return x[0], g - (x[0] * g) ** 0.5


def measure(case, evaluations):
    """Seconds, peak megabytes of memory, and megabytes on disk."""
    import islands

    problem = "zdt1" if case == BUILT_IN else islands.Problem(zdt1, [(0, 1)] * 30, 2)
    options = {"seed": 1, "engine": "inline", "progress": False}
    with tempfile.TemporaryDirectory() as folder:
        islands.optimize(problem, evaluations=2_000, out=Path(folder, "first"), **options)
        start = time.perf_counter()
        result = islands.optimize(problem, evaluations=evaluations, out=Path(folder, "run"), **options)
        seconds = time.perf_counter() - start
        disk = sum(path.stat().st_size for path in result.path.rglob("*"))
    # Linux alone has this. `ru_maxrss` would start from the parent's peak.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return seconds, int(kilobytes) * 1024 / 1e6, disk / 1e6


def in_new_process(case, evaluations):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, case, evaluations).result()


def report():
    rows = []
    for case, evaluations in CASES.items():
        in_new_process(case, 1)  # Compiling takes more memory than any run.
        for size in (evaluations, 10 * evaluations):
            seconds, memory, disk = in_new_process(case, size)
            rows.append([case, f"{size:,}", f"{1e6 * seconds / size:.0f}", f"{memory:.0f}", f"{disk:.0f}"])
    return table(["Problem", "Evaluations", "µs per evaluation", "Peak memory (MB)", "Disk (MB)"], rows)
