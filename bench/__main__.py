"""``python -m bench``: every benchmark, as Markdown tables. Run it on an idle Linux machine."""

import argparse
import warnings

from bench import designs, targets
from bench.files import files
from bench.measure import print_table
from bench.scaling import scaling

if __name__ == "__main__":
    sections = {section.__name__: section for section in (*targets.SECTIONS, files)}
    grids = {section.__name__: section for section in designs.SECTIONS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"some of: {', '.join(sections | grids)}, scaling")
    parser.add_argument("--figure", help="save the plot of time against n here")
    options = parser.parse_args()
    if unknown := set(options.only) - {*sections, *grids, "scaling"}:
        parser.error(f"no such section: {unknown.pop()}")
    warnings.simplefilter("ignore")
    chosen = [section for name, section in sections.items() if name in (options.only or sections)]
    if chosen:
        print_table(targets.HEADER, (row for section in chosen for row in section()))
    chosen = [section for name, section in grids.items() if name in (options.only or grids)]
    if chosen:
        print_table(designs.HEADER, (row for section in chosen for row in section()))
    if "scaling" in (options.only or ["scaling"]):
        scaling(options.figure)
