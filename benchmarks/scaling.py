"""How well runs use workers and cores. Start-up is left out everywhere.

From the project's root: python -m benchmarks.scaling [sixty] [busy] [intake] [cpu] [ceiling]

sixty    60 workers and evaluations that sleep 1 s, in synchronous mode, beside bare Ray actors
busy     32 workers and evaluations that sleep 200 ms on average, beside pymoo with a pool of 32 processes
intake   expensive results that the driver journals per second on a slow disk
cpu      evaluations that compute for 5 ms, on two cores against inline
ceiling  the most evaluations a second that one driver and its coordinator can serve
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import islands
from islands.engines.ray.session import session

from .busy_workers import even_table, uneven_table
from .intake import WORKERS, results_per_second, zdt1
from .markdown import offer_writing, publish, table

PAGE = "scaling.md"
PUBLISHED = ("sixty", "intake", "ceiling")
run = partial(islands.optimize, seed=1, surrogate=False, progress=False)


def sixty(scale):
    return even_table(workers=60, generations=int(30 * scale))


def busy(scale):
    return uneven_table(workers=32, evaluations=int(2400 * scale))


def intake(scale):
    rates = {
        "Synchronous": results_per_second(int(10_000 * scale), "sync"),
        f"Synchronous, `parallel={WORKERS}`": results_per_second(
            int(10_000 * scale), "sync", parallel=WORKERS
        ),
        "Asynchronous": results_per_second(int(10_000 * scale), "async"),
    }
    return table(["fsync of 10 ms", "Results/s"], [[name, f"{rate:,.0f}"] for name, rate in rates.items()])


def computing(x):
    """It counts processor time, so an evaluation that has to share its core takes longer."""
    end = time.thread_time() + 0.005
    while time.thread_time() < end:
        sum(range(1000))
    return zdt1(x)


def against_inline(case, problem, algorithms, evaluations, pairs, workers=None, **options):
    """The pair of runs with the median ratio, since a machine's speed drifts."""
    timed = partial(run, problem, algorithms, evaluations=evaluations, **options)
    times = [(timed(engine="inline").seconds, timed(workers=workers).seconds) for _ in range(pairs)]
    inline, on_ray = sorted(times, key=lambda pair: pair[0] / pair[1])[pairs // 2]
    return [case, f"{evaluations / inline:,.0f}", f"{evaluations / on_ray:,.0f}", f"{inline / on_ray:.2f}"]


SPEED_UP = ["Inline, evaluations/s", "Ray, evaluations/s", "Speed-up"]


def cpu(scale):
    problem = islands.Problem(computing, [(0, 1)] * 10, 2)
    rows = []
    for mode in ("sync", "async"):
        evaluations = int(2000 * scale)
        options = {"pairs": 1, "workers": 2, "migration": islands.Migration(mode=mode)}
        rows.append(
            against_inline(f"{mode}, {evaluations:,} evaluations", problem, "hybrid", evaluations, **options)
        )
    return table(["5 ms of computing, 2 workers", *SPEED_UP], rows)


def sleeping(x, seconds):
    time.sleep(seconds)
    return zdt1(x)


def serve(case, seconds, workers, evaluations, mode):
    """The driver's processor time between the first and the last epoch, with the history going to disk."""
    marks = []

    def mark(progress):
        marks.append((progress.evaluations, progress.seconds, time.process_time()))

    problem = islands.Problem(partial(sleeping, seconds=seconds), [(0, 1)] * 10, 2)
    with tempfile.TemporaryDirectory() as folder:
        migration, out = islands.Migration(mode=mode), Path(folder, "run")
        run(problem, evaluations=evaluations, workers=workers, migration=migration, out=out, callback=mark)
    count, wall, busy = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    return [f"{case}, {mode}", f"{count / wall:,.0f}", f"{1000 * busy / count:.2f}", f"{count / busy:,.0f}"]


def ceiling(scale):
    rows = [
        serve("Singly (55 ms, 16 workers)", 0.055, 16, int(1500 * scale), "async"),
        serve("In chunks (0 ms, 2 workers)", 0.0, 2, int(10_000 * scale), "sync"),
    ]
    header = [
        "How evaluations travel",
        "Evaluations/s",
        "Driver's CPU ms each",
        "Evaluations/s at one full core",
    ]
    return table(header, rows)


PARTS = {"sixty": sixty, "busy": busy, "intake": intake, "cpu": cpu, "ceiling": ceiling}


def main():
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.scaling",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the evaluations")
    offer_writing(parser, PAGE)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown parts {sorted(unknown)}; choose from {', '.join(PARTS)}")
    with session("local", print):
        for name in arguments.parts or PARTS:
            publish(PAGE, name, PARTS[name](arguments.scale), arguments.write and name in PUBLISHED)


if __name__ == "__main__":
    main()
