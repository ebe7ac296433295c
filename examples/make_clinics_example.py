"""Write the example of raw exports: monthly reports of made-up clinics, with seeded random use.

python examples/make_clinics_example.py examples/clinics
"""

import csv
import sys
from pathlib import Path

import numpy as np

SITES, YEARS = 8, (2024, 2025)
DISTRICTS = ("Lakeside", "Uplands")
MONTHLY_USE = {"ORS-20": 60, "AMOX-250": 35, "ZINC-10": 15}
HEADER = "year month district site_code product_code opening received handed_out closing_stock ordered"


def main(folder: Path) -> None:
    random = np.random.default_rng(5)
    codes = [f"H{101 + number}" for number in range(SITES)]
    districts = [DISTRICTS[number % 2] for number in range(SITES)]
    points = np.round(np.array([-8.4, 33.2]) + random.uniform(-0.5, 0.5, (SITES, 2)), 4).tolist()
    sites = [(code, district, *point) for code, district, point in zip(codes, districts, points, strict=True)]
    write(folder / "sites.csv", "site_code district site_latitude site_longitude", sites)

    mean = np.outer(random.uniform(0.5, 2, SITES), list(MONTHLY_USE.values()))
    stock, ordered, rows = np.rint(2 * mean).astype(int), np.zeros(mean.shape, int), []
    for year, month in ((year, month) for year in YEARS for month in range(1, 13)):
        # A clinic orders up to five months' use when it is down to one and a half, and may wait for it.
        received = ordered * (random.random((SITES, 1)) < 0.6)
        used = np.minimum(random.poisson(mean * random.gamma(10, 0.1, mean.shape)), stock + received)
        closing = stock + received - used
        ordered = np.where(closing < 1.5 * mean, 10 * np.ceil((5 * mean - closing) / 10), 0).astype(int)
        for site, product in np.ndindex(mean.shape):
            figures = (each[site, product] for each in (stock, received, used, closing, ordered))
            rows.append((year, month, districts[site], codes[site], list(MONTHLY_USE)[product], *figures))
        stock = closing
    write(folder / "reports.csv", HEADER, rows)


def write(path: Path, header: str, rows: list[tuple[object, ...]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
