"""The tables of search quality. From the project's root: python -m benchmarks.quality [PART...] [--write]"""

import argparse
import multiprocessing
import os
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed

from ..markdown import offer_writing, publish
from .studies import HERE, PARTS
from .tables import tables

ROOT = HERE.parents[1]
PAGE = "quality.md"


def run(jobs, folder, most_runs, workers):
    # The workers read these when they import NumPy, hence "spawn".
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    start = time.perf_counter()
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        futures = {pool.submit(job.run, folder, most_runs): job for job in jobs}
        try:
            for future in as_completed(futures):
                future.result()
                print(
                    f"{time.perf_counter() - start:5.0f} s  {futures[future].path(folder)}", file=sys.stderr
                )
        finally:
            pool.shutdown(cancel_futures=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"all, or some of {', '.join(PARTS)}; none only makes the tables"
    )
    offer_writing(parser, PAGE)
    parser.add_argument("--out", default=ROOT / "runs" / "quality", help="where the runs are kept, and go on")
    parser.add_argument(
        "--fresh", action="store_true", help="delete these parts' runs first, but not the peers'"
    )
    parser.add_argument("--only", nargs="+", metavar="CONTENDER", help="run these contenders alone")
    parser.add_argument("--runs", type=int, help="stop after this many seeds")
    parser.add_argument("--workers", type=int, help="processes; by default one per core")
    parser.add_argument("--no-tables", action="store_true", help="only make the runs")
    given = parser.parse_args()
    if unknown := set(given.parts) - {"all", *PARTS}:
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    jobs = [job for part in (PARTS if "all" in given.parts else given.parts) for job in PARTS[part]]
    if unknown := set(given.only or ()) - {job.contender for job in jobs}:
        parser.error(f"not a contender of these parts: {', '.join(sorted(unknown))}")
    jobs = [job for job in dict.fromkeys(jobs) if not given.only or job.contender in given.only]
    for job in jobs if given.fresh else ():
        if not job.is_peer and job.path(given.out).exists():
            shutil.rmtree(job.path(given.out))
    run([job for job in jobs if job not in PARTS["peers"]], given.out, given.runs, given.workers)
    run([job for job in jobs if job in PARTS["peers"]], given.out, given.runs, given.workers)
    if not given.no_tables:
        for name, text in tables(given.out).items():
            publish(PAGE, name, text, given.write)


if __name__ == "__main__":
    main()
