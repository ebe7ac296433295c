import io
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from dsirp import report
from dsirp.errors import InputError
from report_cases import AWKWARD, compared, crowded, idle, planned, with_chain, worked


def draw(plot, subject, **options):
    ax = Figure().add_subplot()
    assert plot(subject, ax=ax, **options) is ax
    return ax


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return found.get_xydata()


def rows(ax):
    return {
        name.get_text(): bar.get_width() for name, bar in zip(ax.get_yticklabels(), ax.patches, strict=True)
    }


def test_the_map_puts_each_move_in_its_place():
    ax = draw(report.plot_routes, worked())
    out, back = (each.get_xydata().tolist() for each in ax.lines[:2])
    assert (out, back) == ([[0, 0], [3, 0], [3, 4]], [[3, 4], [0, 0]])
    assert line(ax, "direct shipment").tolist() == [[0, 4]]
    assert line(ax, "lost sales").tolist() == [[3, 4]]
    (arrow,) = ax.patches
    assert arrow.get_path().vertices[0] == pytest.approx([3, 0], abs=0.1)
    assert line(draw(report.plot_routes, worked(), period=2), "lost sales").tolist() == [[3, 4], [0, 4]]


def test_the_map_of_a_plan_marks_the_stock_at_risk():
    assert line(draw(report.plot_routes, planned(worked())), "stock at risk").tolist() == [[0, 4]]


def test_costs_by_kind_and_by_period():
    assert rows(draw(report.plot_costs, worked())) == pytest.approx(
        {
            "routing": 12,
            "direct shipment": 4,
            "transshipment": 0.8,
            "substitution": 0.5,
            "holding": 1.1,
            "lost sales": 50,
        }
    )
    tops = draw(report.plot_period_costs, worked()).containers[-1]
    assert [bar.get_y() + bar.get_height() for bar in tops] == pytest.approx([28.3, 40.1])


def test_a_long_run_is_averaged_in_stretches():
    result = crowded(2, 1, 365)
    ax = draw(report.plot_stock, result)
    demand = result.instance.demand.sum(axis=(1, 2))
    expected = [[start + 4, demand[start : start + 7].mean()] for start in range(0, 364, 7)]
    assert line(ax, "demand") == pytest.approx(np.array([*expected, [365, demand[-1]]]))
    assert "means over 7" in ax.get_xlabel()


def test_a_comparison_stacks_each_run_to_its_total():
    ends = draw(report.plot_comparison, compared(worked())).containers[-1]
    assert [bar.get_x() + bar.get_width() for bar in ends] == pytest.approx([290, 68.4])


def test_service():
    assert line(draw(report.plot_fill_rate, worked()), "fill rate")[:, 1] == pytest.approx([15 / 16, 9 / 13])
    worst = rows(draw(report.plot_worst_served, worked()))
    assert list(worst.items()) == [("B", pytest.approx(3 / 10)), ("C", pytest.approx(2 / 12))]


@pytest.mark.parametrize(
    ("options", "closing"),
    [
        ({}, [10, 1]),
        ({"location": "C"}, [6, 0]),
        ({"product": "cream"}, [0, 0]),
        ({"location": "0"}, [75, 75]),
    ],
)
def test_stock(options, closing):
    assert line(draw(report.plot_stock, worked(), **options), "closing stock")[:, 1].tolist() == closing


@pytest.mark.parametrize("plot", [report.plot_routes, report.plot_worst_served, report.plot_stock])
def test_names_are_not_read_as_mathematics(plot):
    name = AWKWARD[1]
    options = {"location": name} if plot is report.plot_stock else {}
    image = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        draw(plot, worked(("A", name, "<b>")), **options).figure.savefig(image, format="svg")
    assert name in image.getvalue()
    assert "<b>" not in image.getvalue()


def test_a_crowded_map_says_that_it_leaves_arrows_out():
    ax = draw(report.plot_routes, crowded(200, 1, 1))
    assert len(ax.patches) == 60
    assert "60 largest transshipments" in [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", [report.plot_routes, report.plot_worst_served])
def test_no_customers(plot):
    ax = draw(plot, idle(0, 1))
    ax.figure.draw_without_rendering()
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_without_axes_a_pyplot_figure_is_made():
    from matplotlib import pyplot

    figure = report.plot_costs(worked()).figure
    assert pyplot.gcf() is figure
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (report.plot_routes, {"period": 0}, "from 1 to 2"),
        (report.plot_stock, {"product": "tea"}, "product 'tea' is not"),
        (report.plot_stock, {"location": "0", "product": "cream"}, "unlimited"),
        (report.plot_worst_served, {"count": -1}, "count is -1"),
        (report.plot_comparison, {}, "a Comparison is needed"),
    ],
)
def test_bad_arguments(plot, options, message):
    with pytest.raises(InputError, match=message):
        draw(plot, worked(), **options)


def test_the_names_of_close_places_stay_apart():
    coordinates = np.array([[0, 0], [100, 100], [50, 50], [52, 50], [51, 48]])
    names = ("Far End", "Market Square", "Market Street", "Market Hall")
    result = with_chain(crowded(4, 1, 1), coordinates=coordinates, customers=names)
    ax = Figure(figsize=(7, 7)).add_subplot()
    report.plot_routes(result, ax=ax)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text() in names]
    assert len(boxes) == len(names)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
