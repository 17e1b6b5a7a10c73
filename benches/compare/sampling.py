#!/usr/bin/env python3
"""Times syncmers and minimizers, and prints a Markdown table. Run it in the root of the package."""

from genomes import timed

if __name__ == "__main__":
    timed(
        [
            "seed sensitivity 1{15} -n 1000 -p 0.85 --syncmer 11",
            "seed sensitivity 1{15} -n 1000 -p 0.85 --syncmer 11 --offset 2",
            "seed sensitivity 1{15} -n 1000 -p 0.85 --minimizer 10",
            "seed polynomial 1{15} -n 100 --syncmer 11",
            "seed polynomial 1{15} -n 100 --syncmer 11 --offset 2",
            "seed sampling 1{24} -p 0.95 --syncmer 17 --offset 3",
            "seed sampling 1{24} -p 0.95 --minimizer 15",
            "seed hits 1{15} -n 1000 -p 0.85 --minimizer 10",
            "seed coverage 1{15} -n 150 -p 0.9 --syncmer 11 --offset 2",
        ]
    )
