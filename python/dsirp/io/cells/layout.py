"""What columns a table has, and the names that other systems give them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from dsirp.io.cells.sheets import key_of

Ranks = tuple[str, ...]
"""Keys with spaces between, in groups. A title of an earlier group goes before one of a later."""

PERIOD_PARTS = ("year", "month", "week", "day")
UNIT_COLUMNS = ("unit", "conversion_factor")


def _ids(*nouns: str) -> Ranks:
    """A code goes before a bare noun, and that before a name."""
    endings = (("id", "code", "no", "nr", "nbr", "num", "number"), ("",), ("name",))
    return tuple(" ".join(noun + ending for noun in nouns for ending in group) for group in endings)


def _of_a_place(*words: str) -> str:
    return " ".join(noun + word for noun in (*_PLACES, "gps", "geo") for word in words)


_PLACES = ("location", "store", "shop", "site", "branch", "outlet", "facility", "clinic")
SYNONYMS = {
    "period": "date",
    "quantity": "qty",
    "lat": "latitude",
    "lon": "longitude lng",
    "expires": "expiry expirydate expiration expirationdate bestbefore useby",
}
"""These are as good as our own names."""
USUAL: dict[str, Ranks] = {
    "period": ("weekending weekendingdate weekenddate weekstarting weekstart datetime timestamp",),
    "location": (*_ids(*_PLACES), *_ids("customer"), *_ids("warehouse", "plant")),
    "product": (
        "sku skuid skucode skuno skunumber",
        *_ids("product", "item", "article", "material"),
        "ean gtin upc barcode",
    ),
    "quantity": ("units",),
    "on_hand": (
        "qtyonhand quantityonhand onhandqty onhandquantity stockonhand unitsonhand soh qoh",
        "closingstock closingbalance closingqty endingstock endinginventory stockend",
        "stock instock stockqty stocklevel currentstock inventory inventorylevel actualqty balanceqty",
        "quantity qty",
    ),
    "lat": (_of_a_place("lat", "latitude"),),
    "lon": (f"long {_of_a_place('lon', 'lng', 'longitude')}",),
    "price": ("unitprice salesprice sellingprice retailprice",),
    "sold_out": ("stockout outofstock",),
    "days_sold_out": ("stockoutdays daysoutofstock",),
    "unit": ("uom unitofmeasure unitofmeasurecode salesunit",),
    "conversion_factor": ("uomconversionfactor qtyperunitofmeasure",),
}


@dataclass(frozen=True, eq=False)
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    keeps_extras: bool = False
    numeric_extras: bool = False
    """Further columns are kept, and hold numbers."""
    usual: Mapping[str, Ranks] = field(default_factory=dict)
    """Other systems' names for a column in this table, which go before those that hold in any."""
    counted: str | None = None
    """The column that may come in several units of measure, or as a column for each period."""
    spare: tuple[str, ...] = ()
    """Optional columns that count only where they are needed, so that a title like them is no slip."""

    @property
    def words(self) -> dict[str, str]:
        """Each column's name by its key."""
        return {key_of(name): name for name in (*self.required, *self.optional)}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Its columns, and those from which one of them can be worked out."""
        own = tuple(self.words.values())
        return (*own, *PERIOD_PARTS * ("period" in own), *UNIT_COLUMNS * bool(self.counted))

    def ranks(self, name: str) -> list[list[str]]:
        """The keys that a column goes by. The first group is its own, and the second its synonyms."""
        groups = (key_of(name), SYNONYMS.get(name, ""), *self.usual.get(name, ()), *USUAL.get(name, ()))
        return [group.split() for group in groups]

    @cached_property
    def keys(self) -> frozenset[str]:
        """All by which its header can be told from other rows."""
        return frozenset(key for name in self.names for group in self.ranks(name) for key in group)
