"""Column generation: solve over a few arcs, add those that the duals show to pay, and repeat."""

from collections import defaultdict

import numpy as np

from dsirp.errors import InputError
from dsirp.model import Moves, Substitution, SupplyChain, Transshipment, Variant
from dsirp.model.arrays import Floats, as_floats, is_whole
from dsirp.recourse.network import Arcs, Network
from dsirp.recourse.transport import Transport

ROUNDING_NOISE = 1e-12


def cover_shortages(chain: SupplyChain, net_stock: Floats, variant: Variant) -> Moves:
    """The moves that minimise the period's holding, lost-sale, transshipment and substitution cost.

    `net_stock` (customers, products) is stock less demand: a surplus, or below zero a shortage.
    """
    net_stock = as_floats("net_stock", net_stock)
    if net_stock.shape != chain.shape or not np.isfinite(net_stock).all():
        raise InputError(f"net_stock must be finite numbers of shape {chain.shape}")
    network = Network(chain, net_stock, variant)
    if not (len(network.shortage) and (variant.transshipment or variant.substitution)):
        return Moves()
    arcs = network.paying_arcs(np.zeros_like(network.surplus), network.lost_sale_cost)
    if not len(arcs.sink):
        return Moves()
    transport = Transport(network, arcs)
    while transport.add(network.paying_arcs(*transport.solve())):
        pass
    flows = np.rint(transport.flows()) if is_whole(net_stock) else transport.flows()
    used = np.flatnonzero(flows > ROUNDING_NOISE * network.shortage[transport.arcs.sink])
    return _moves(network, transport.arcs.take(used), flows[used])


def _moves(network: Network, arcs: Arcs, flows: Floats) -> Moves:
    shipped: dict[tuple[int, int, int], float] = defaultdict(float)
    swapped: dict[tuple[int, int, int], float] = defaultdict(float)
    sources = np.divmod(arcs.source, network.chain.shape[1])
    columns = (*sources, network.customer[arcs.sink], network.product[arcs.sink], flows)
    for origin, given, customer, wanted, flow in zip(*(column.tolist() for column in columns), strict=True):
        if origin != customer:
            shipped[origin, customer, given] += flow
        if given != wanted:
            swapped[customer, wanted, given] += flow
    return Moves(
        tuple(Transshipment(*key, flow) for key, flow in sorted(shipped.items())),
        tuple(Substitution(*key, flow) for key, flow in sorted(swapped.items())),
    )
