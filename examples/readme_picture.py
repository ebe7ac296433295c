"""Draws docs/picture.png: one period's routes, beside what each policy and variant costs."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from dsirp.comparison import compare
from dsirp.generator import generate
from dsirp.model import Period
from dsirp.report import plot_comparison, plot_routes


def liveliness(period: Period) -> int:
    """Highest for a period that has many stops and about a dozen transshipments."""
    stops = sum(len(route.customers) for route in period.plan.routes)
    arrows = len({(move.origin, move.destination) for move in period.moves.transshipments})
    return stops - abs(arrows - 12)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", nargs="?", default=Path(__file__).parents[1] / "docs" / "picture.png")
    picture = parser.parse_args().picture

    comparison = compare(generate(customers=45, periods=12, products=2, vehicles=4, seed=7))
    best = comparison.best
    shown = max(best.periods, key=liveliness)

    figure = Figure(figsize=(12, 5.4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1.2, 1))
    plot_routes(best, best.periods.index(shown) + 1, ax=left)
    plot_comparison(comparison, ax=right)
    figure.savefig(picture, dpi=120, bbox_inches="tight", pad_inches=0.2)


if __name__ == "__main__":
    main()
