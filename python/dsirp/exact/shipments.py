"""What goes on lanes over the whole horizon, as part of a MILP."""

import numpy as np

from dsirp.exact.milp import ABSENT, Milp
from dsirp.model import Instance
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.links import links_of


class Shipments:
    """`leaving`, `at_once` and `arriving` are (periods, places, products, any), to be summed over the last.

    `most` (periods, nodes, products) bounds what a node sends, and `whole` products go in whole units.
    """

    def __init__(self, milp: Milp, instance: Instance, most: Floats, whole: Bools) -> None:
        chain, periods = instance.chain, instance.periods
        self._places = len(chain.places)
        self._shape = len(chain.nodes), len(chain.products)
        self._links = links = links_of(chain, instance.warehouse_stock.reshape(-1, self._shape[1]))
        is_open = links.is_open(instance.calendar, len(chain.customers), instance.now, periods)
        upper = np.minimum(links.most, most[:, links.origin, links.product]) * is_open
        self.sent = sent = milp.quantities(upper, links.unit_cost, lots=self.lots(whole))
        used = milp.counts((upper > 0) & (links.least > 0))
        milp.require(sent.shape, (1, sent), (-links.least, used), least=0)
        milp.require(sent.shape, (1, sent), (-upper, used), most=upper * (used == ABSENT))

        # A pair pays the highest fixed cost that it uses, in steps from one to the next.
        self._paid = np.full(sent.shape, ABSENT)
        for pair in np.unique(links.pair[links.fixed_cost > 0]):
            costs = np.unique(links.fixed_cost[(own := links.pair == pair)])
            for cost, step in zip(costs, np.diff(costs, prepend=0.0), strict=True):
                members = own & (links.fixed_cost >= cost)
                paid = self._paid[:, members] = milp.counts(
                    upper[:, members].any(axis=1, keepdims=True), step
                )
                milp.require(
                    upper[:, members].shape, (1, sent[:, members]), (-upper[:, members], paid), most=0
                )

        self.leaving = self._by_place(sent, links.origin)
        self.at_once, self.arriving = (
            self._on_arrival(sent, chosen) for chosen in (links.lead_time == 0, links.lead_time > 0)
        )

    def by_fixed_cost(self) -> tuple[Ints, Ints, Ints]:
        """As `arriving`, at any lead time: what comes at a fixed cost, whether that is paid, and all else."""
        priced = self._links.fixed_cost > 0
        return (
            self._on_arrival(self.sent, priced),
            self._on_arrival(self._paid, priced),
            self._on_arrival(self.sent, ~priced),
        )

    def _on_arrival(self, variables: Ints, chosen: Bools) -> Ints:
        left_in = np.arange(len(variables))[:, None] - self._links.lead_time
        come = np.take_along_axis(variables, np.maximum(left_in, 0), axis=0)
        return self._by_place(np.where((left_in >= 0) & chosen, come, ABSENT), self._links.destination)

    def lots(self, whole: Bools) -> Floats:
        return np.where(self._links.pack > 0, self._links.pack, 1.0 * whole[self._links.product])

    def _by_place(self, variables: Ints, nodes: Ints) -> Ints:
        keys = nodes * self._shape[1] + self._links.product
        rank = np.tril(keys[:, None] == keys, -1).sum(axis=1)
        spread = np.full((len(variables), *self._shape, rank.max(initial=-1) + 1), ABSENT)
        spread[:, nodes, self._links.product, rank] = variables
        return spread[:, : self._places]
