"""The problem, the decisions and their costs: frozen data, validated once."""

from dsirp.model.calendar import Calendar
from dsirp.model.chain import SupplyChain
from dsirp.model.fleet import VehicleType
from dsirp.model.instance import Instance
from dsirp.model.lanes import Lane
from dsirp.model.lots import Lots
from dsirp.model.plan import Moves, Plan, Route, Shipment, StockWorth, Substitution, Transshipment
from dsirp.model.result import Costs, Period, Result
from dsirp.model.settings import Settings
from dsirp.model.signals import Signals
from dsirp.model.state import State, Variant

__all__ = [
    "Calendar",
    "Costs",
    "Instance",
    "Lane",
    "Lots",
    "Moves",
    "Period",
    "Plan",
    "Result",
    "Route",
    "Settings",
    "Shipment",
    "Signals",
    "State",
    "StockWorth",
    "Substitution",
    "SupplyChain",
    "Transshipment",
    "Variant",
    "VehicleType",
]
