"""Markdown tables for the benchmarks' output, and their places in docs/benchmarks/."""

import re
from pathlib import Path

PAGES = Path(__file__).parents[1] / "docs" / "benchmarks"


def table(header, rows):
    """The first column is text, and the others are figures."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page, name, text):
    """The page with `text` between the two markers of this name."""
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    filled, count = re.subn(f"(?s){start}.*{end}", lambda _: f"{start}\n{text}\n{end}", page)
    if count != 1:
        raise SystemExit(f"The page has no place for this table: it needs {start} and {end}.")
    return filled


def offer_writing(parser, page):
    parser.add_argument(
        "--write", action="store_true", help=f"also put the tables into docs/benchmarks/{page}"
    )


def publish(page, name, text, write):
    print(text, end="\n\n", flush=True)
    if write:
        path = PAGES / page
        path.write_text(fill(path.read_text(encoding="utf-8"), name, text), encoding="utf-8")
