from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from dsirp import Plan, plot_service_curve, service_curve, write_report
from study_cases import ShipUpTo, shop


class Aiming:
    """Ships up to the target's share of the 10 that are sold, or up to 7 where it has none."""

    def plan(self, state, router):
        targets = state.chain.fill_rate
        return Plan((), (7 if targets is None else 10 * targets) - state.stock)


def selling_ten(**rules):
    instance = shop(demand=(10, 10))
    return replace(instance, chain=replace(instance.chain, **rules))


def test_points_match_a_case_worked_by_hand(tmp_path):
    curve = service_curve(selling_ten(), [Aiming(), ShipUpTo()], targets=["90%", 0.5])
    table = curve.to_frame()
    assert table["target"].fillna(0).tolist() == [0.5, 0.9, 0] * 2
    assert table["fill_rate"].tolist() == pytest.approx([0.5, 0.9, 0.7, 1, 1, 1])
    assert table["cost"].tolist() == [10, 18, 14, 20, 20, 20]
    assert table["lost_sales"].tolist() == [200, 40, 120, 0, 0, 0]
    findings = [
        line.replace(", though so few periods cannot tell that from chance", "") for line in curve.findings
    ]
    assert findings[:2] == [
        "As it is, the chain serves 70.0% of demand under Aiming, at a cost of 14 and 120 in lost sales.",
        "Under Aiming, aiming at 90% in place of 50% would have cost 8 more (80.0%), "
        "and served 90.0% against 50.0%.",
    ]
    assert findings[5].startswith("Aiming at 90%, ShipUpTo in place of Aiming would have cost 2 more")

    line = plot_service_curve(curve, ax=Figure().add_subplot()).lines[0]
    assert line.get_xydata() == pytest.approx(np.array([[0.5, 10], [0.9, 18]]))
    write_report(curve, tmp_path / "curve.html")
    assert "<td>Aiming<td>as it is<td>70.0%<td>14<td>120" in (tmp_path / "curve.html").read_text("utf-8")


def test_prices_that_follow_from_the_lost_sale_are_left_out_of_every_point():
    costs = service_curve(selling_ten(min_stock=3), Aiming(), targets=[0.7]).to_frame()["cost"]
    assert costs.tolist() == [14, 14]


def test_a_chain_with_neither_prices_nor_targets_has_no_point_of_its_own():
    curve = service_curve(selling_ten(lost_sale_cost=0), Aiming(), targets=[0.5])
    assert [point.target for point in curve.points] == [0.5]
    assert "lost sales" not in str(curve).splitlines()[0]
