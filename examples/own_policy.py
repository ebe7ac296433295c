"""A policy of your own: dsirp simulate example --policy examples/own_policy.py:TwoPeriodsAhead"""

import numpy as np

import dsirp


class TwoPeriodsAhead:
    """Once any stock of a customer would not last two periods, fill all of that customer's stocks."""

    def plan(self, state: dsirp.State, router: dsirp.Router) -> dsirp.Plan:
        usual_demand = np.nanmean(state.history[-14:], axis=0)
        running_low = (state.stock < 2 * usual_demand).any(axis=1)
        orders = state.room * running_low[:, None]
        affordable = np.minimum(1, state.warehouse_stock / np.maximum(orders.sum(axis=0), 1))
        return router.route(np.floor(orders * affordable))


if __name__ == "__main__":
    instance = dsirp.read_instance(dsirp.example_path())
    for policy in (TwoPeriodsAhead(), "reactive", "lookahead"):
        result = dsirp.simulate(instance, policy)
        print(f"{result.policy:<16}{result.total_cost:>12,.0f}")
