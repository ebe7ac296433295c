"""What the ids in a scenario stand for."""

from collections.abc import Sequence

import numpy as np

from dsirp.comparison.scenarios.scenario import ALL
from dsirp.errors import InputError
from dsirp.io.faults import quoted, unknown
from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools


def position(kind: str, name: str, ids: Sequence[str]) -> int:
    if name not in ids:
        raise InputError(unknown(kind, name, ids))
    return ids.index(name)


def products_named(chain: SupplyChain, name: str) -> Bools:
    everything = np.arange(len(chain.products))
    return everything >= 0 if name == ALL else everything == position("product", name, chain.products)


def stocks_named(chain: SupplyChain, name: str) -> Bools:
    """(customers, products): those of a product or a customer. "product:7" says which of the two is meant."""
    if name == ALL:
        return chain.carried
    kinds = {"customer": chain.customers, "product": chain.products}
    found = [kind for kind, ids in kinds.items() if name in ids]
    if len(found) > 1:
        either = " or ".join(quoted(f"{kind}:{name}") for kind in kinds)
        raise InputError(f"{quoted(name)} is both a customer and a product; write {either}")
    kind, _, own = (found[0], "", name) if found else name.partition(":")
    if kind not in kinds:
        raise InputError(unknown("product or customer", name, (*chain.products, *chain.customers)))
    return np.asarray(
        chain.carried & (np.indices(chain.shape)[[*kinds].index(kind)] == position(kind, own, kinds[kind]))
    )
