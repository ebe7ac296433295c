import numpy as np
import pytest

from dsirp.model.geometry import euclidean, great_circle
from dsirp.report.layout import lay_out
from dsirp.report.svg import Canvas
from report_cases import crowded, idle, with_chain, worked


def chain_of(result, **changes):
    return with_chain(result, **changes).instance.chain


@pytest.mark.parametrize("customers", [1, 2, 30, 250])
def test_a_flat_matrix_gives_back_its_map(customers):
    chain = chain_of(crowded(customers, 1, 1), coordinates=None)
    assert euclidean(lay_out(chain).points) == pytest.approx(chain.distance, abs=1e-5)


@pytest.mark.parametrize("blocked", [np.inf, 1e18])
def test_a_blocked_road_does_not_squash_the_map(blocked):
    result = crowded(20, 1, 1)
    true = result.instance.chain.distance
    distance = true.copy()
    distance[3, 4] = distance[4, 3] = blocked
    drawn = euclidean(lay_out(chain_of(result, coordinates=None, distance=distance)).points)
    assert drawn == pytest.approx(true, abs=0.05 * true.max())


@pytest.mark.parametrize("customers", [0, 1, 5])
@pytest.mark.parametrize("distance", [0, 1e18, np.inf])
def test_a_matrix_with_no_shape_still_fits_the_canvas(customers, distance):
    matrix = np.full((customers + 1,) * 2, distance)
    canvas = Canvas(chain_of(idle(customers, 1), coordinates=None, distance=matrix))
    assert ((canvas.points > 0) & (canvas.points < [canvas.width, canvas.height])).all()


@pytest.mark.parametrize("west", [10, 179.8])
def test_latitude_and_longitude_are_drawn_to_scale_with_north_up(west):
    points = np.array([[0, 60], [0.6, 60], [0.6, 60.2], [0.1, 60.3]])
    points[:, 0] = (points[:, 0] + west + 180) % 360 - 180
    canvas = Canvas(chain_of(worked(), coordinates=points, geographic=True))
    km, length = canvas.ruler
    assert euclidean(canvas.points) * km / length == pytest.approx(great_circle(points), rel=0.02)
    assert canvas.points[1, 0] > canvas.points[0, 0]
    assert canvas.points[2, 1] < canvas.points[1, 1]
