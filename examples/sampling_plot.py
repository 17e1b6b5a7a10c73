"""Draws the conservation of four samplings of 24-mers that each keep one k-mer in eight.

    pip install matplotlib
    python examples/sampling_plot.py docs/figures/conservation.svg
"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import paa

SAMPLINGS: dict[str, dict[str, Any]] = {
    "open syncmer, s = 17, offset 3": {"syncmer": 17, "offset": 3},
    "closed syncmer, s = 9": {"syncmer": 9},
    "minimizer, w = 15": {"minimizer": 15},
    "each k-mer with the chance 1/8": {"keep": "1/8"},
}
MATCH_PROBABILITIES = [percent / 100 for percent in range(80, 101)]


def conservation(p: float, options: dict[str, Any]) -> float:
    return float(paa.seed.sampling("1{24}", p=p, **options).conservation)


if __name__ == "__main__":
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "paa"})
    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for name, options in SAMPLINGS.items():
        shares = [conservation(p, options) / conservation(p, {"keep": 1}) for p in MATCH_PROBABILITIES]
        axes.plot(MATCH_PROBABILITIES, shares, label=name)
    axes.set(xlabel="probability of a match", ylabel="conservation, as a share of that of all 24-mers")
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "conservation.svg", metadata={"Date": None})
