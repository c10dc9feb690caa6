"""The size and the speed of a large run's page in Chromium: python -m benchmarks.page"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import islands
from benchmarks.markdown import offer_writing, publish, table
from islands.report.run_page import write_run_report

REPEATS = 3
STEPS = 20

# From a move of the pointer until the frame after the one that drew its selection.
_TIMER = """
window.delays = [];
addEventListener("pointermove", ({ buttons, timeStamp }) => buttons && requestAnimationFrame(() =>
  requestAnimationFrame(() => delays.push(performance.now() - timeStamp))));
"""


def brush(page):
    """The median delay of a drag along the first axis, in milliseconds."""
    page.wait_for_selector("body[data-drawn]:not(:has([data-painting]))", timeout=120_000)
    page.evaluate("() => { window.delays = []; }")
    box = page.locator(".strip").first.bounding_box()
    x, bottom = box["x"] + box["width"] / 2, box["y"] + box["height"] - 5
    page.mouse.move(x, bottom)
    page.mouse.down()
    for step in range(1, STEPS + 1):
        page.mouse.move(x, bottom - 10 * step)
        page.wait_for_function(f"() => delays.length >= {step}")
    page.mouse.up()
    page.click("#clear")
    return statistics.median(page.evaluate("() => delays"))


def measure(browser, problem, evaluations, out):
    islands.optimize(problem, evaluations=evaluations, seed=1, engine="inline", progress=False, out=out)
    path, writing, opening = out / "report.html", [], []
    for _ in range(REPEATS):
        began = time.process_time()
        write_run_report(islands.load(out), path)
        writing.append(time.process_time() - began)
    for _ in range(REPEATS):
        for context in browser.contexts:
            context.close()
        page = browser.new_context(viewport={"width": 1440, "height": 1100}, offline=True).new_page()
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        opening.append(time.perf_counter() - began)
    page.evaluate(f"() => {{ {_TIMER} }}")
    front = brush(page)
    for layer in page.locator("#layers input").all():
        layer.check()
    return [
        f"{path.stat().st_size / 1e6:.1f} MB",
        *(f"{statistics.median(seconds):.2f} s" for seconds in (writing, opening)),
        *(f"{delay:.0f} ms" for delay in (front, brush(page))),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    offer_writing(parser, "reports.md")
    write = parser.parse_args().write
    runs = {
        "300 evaluations, 4 variables": ("welded_beam", 300),
        "100,000 evaluations, 100 variables": ("dtlz2:n_obj=3,n_var=100", 100_000),
    }
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        rows = [[name, *measure(browser, *run, Path(folder, str(run[1])))] for name, run in runs.items()]
    header = ["Run", "Size", "CPU to write", "Opens in", "Drag", "Drag, all rows shown"]
    publish("reports.md", "page", table(header, rows), write)


if __name__ == "__main__":
    main()
