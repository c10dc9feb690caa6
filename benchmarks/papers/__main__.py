"""Run the papers' studies, and print our figures beside theirs.

From the project's root: python -m benchmarks.papers

Finished runs are kept, so an interrupted command goes on where it stopped. After changing an algorithm,
delete that paper's folder under --out.
"""

import argparse
import sys
from pathlib import Path

import islands

from ..markdown import offer_writing, publish
from .studies import studies
from .tables import TABLES, published

PAGE = "papers.md"


def main(arguments=None):
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.papers", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"of {', '.join(TABLES)}; default all")
    parser.add_argument("--runs", type=int, help="instead of the study file's")
    parser.add_argument("--engine", choices=["ray", "inline"], default="ray")
    parser.add_argument("--address", help="a Ray cluster to run on")
    parser.add_argument("--out", type=Path, default=Path("runs/papers"), help="default runs/papers")
    offer_writing(parser, PAGE)
    given = parser.parse_args(arguments)
    if unknown := set(given.papers) - set(TABLES):
        parser.error(f"unknown paper {min(unknown)!r}; choose from {', '.join(TABLES)}")
    for paper in given.papers or TABLES:
        scores = []
        for folder, study in studies(paper):
            if given.runs is not None:
                study["runs"] = given.runs
            out = given.out / paper / folder
            done = islands.compare(**study, engine=given.engine, address=given.address, out=out)
            scores += done.scores.to_pylist()
        print(f"## {paper}\n")
        publish(PAGE, paper, TABLES[paper](scores, published(paper)), given.write)


if __name__ == "__main__":
    try:
        main()
    except (islands.InputError, islands.RunError) as error:
        sys.exit(str(error))
