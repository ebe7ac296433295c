"""Plots and pages under the operating rules."""

from matplotlib.figure import Figure

from dsirp import compare, plan_next, plot_routes, plot_stock, read_instance, simulate, write_report
from table_cases import SAMPLES, TwoTrips, fleet_folder

SAMPLE = SAMPLES / "tables-2"


def lines(plot, subject, **options):
    ax = plot(subject, ax=Figure().add_subplot(), **options)
    return [(line.get_label(), line.get_xydata().tolist()) for line in ax.lines]


def test_routes_start_at_their_own_warehouse():
    drawn = lines(plot_routes, plan_next(SAMPLE, TwoTrips()))
    assert drawn[0][1] == [[0, -10], [0, 0]]
    assert dict(drawn)["warehouse"] == [[0, 20], [0, -10]]


def test_each_warehouse_has_its_own_stock():
    result = simulate(read_instance(SAMPLE), TwoTrips())
    south, north = (
        dict(lines(plot_stock, result, location=name, product="milk")) for name in ("South", "North")
    )
    assert (south["closing stock"], south["shipped"]) == ([[1, 66], [2, 54]], [[1, 18], [2, 12]])
    assert (north["closing stock"], north["shipped"]) == ([[1, 300], [2, 300]], [[1, 0], [2, 0]])


def test_pages_describe_the_fleet_and_keep_its_names_as_text(tmp_path):
    folder = fleet_folder(tmp_path, vehicles=("van", "<van>"), locations=("van", "<van>"))
    for subject in plan_next(folder, TwoTrips()), compare(read_instance(folder), [TwoTrips()]):
        write_report(subject, tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text()
        assert "2 warehouses · 3 vehicles (1 × lorry, 2 × &lt;van&gt;)" in page
        assert "&lt;van&gt; 1 from South, 07:15 to 07:55, weight 17.60 of 40" in page
        assert (page.count('<rect class="warehouse"'), page.count("<van>")) == (2, 0)
