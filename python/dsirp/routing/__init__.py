"""The thin face of the C++ core."""

from dsirp.routing.cvrp import CvrpSolution, route
from dsirp.routing.network import Network, read_network
from dsirp.routing.router import Router

__all__ = ["CvrpSolution", "Network", "Router", "read_network", "route"]
