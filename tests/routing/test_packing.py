import numpy as np
import pytest
from scipy.sparse import csc_array

from dsirp.routing import packing


@pytest.mark.filterwarnings("error")
def test_whole_packs_that_nothing_limits_are_handed_out_without_a_warning():
    ordered = np.array([18.0])
    unlimited = packing.Packing(
        order=np.array([0]),
        tiers=ordered[:, None],
        worth=np.ones((1, 1)),
        cost=np.zeros(1),
        lot=np.array([6.0]),
        usage=csc_array((0, 1)),
        room=np.zeros(0),
    )
    assert packing._filled(unlimited, ordered, np.array([6.0])).tolist() == [18]
