"""Randomized shortest paths on large sparse graphs, accurate at every theta."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

# Each name is imported on first use, so that a program waits only for what it needs, and only a
# submodule's users need its extra.
_SUBMODULES = ("baselines", "dense", "kernels", "landscape", "learn", "plot")
_HOMES = {
    "AccuracyWarning": "_errors",
    "ConvergenceError": "_errors",
    "Graph": "_graph",
    "InfeasibleError": "_errors",
    "assign_demand": "_capacity.assign",
    "bag_of_paths_probability": "_bag_of_paths",
    "constrained_route": "_capacity.route",
    "free_energy_distance": "_distances",
    "load": "_lazy.stored.loading",
    "net_flow_betweenness": "_flows.betweenness",
    "net_flow_dissimilarity": "_distances",
    "pairwise": "_lazy.pairwise",
    "read_demand": "_io.read",
    "read_graph": "_io.read",
    "route": "_flows.route",
    "rsp_betweenness": "_flows.betweenness",
    "rsp_dissimilarity": "_distances",
    "softmin_bellman_ford": "_iterative.softmin",
    "suggest_theta": "_theta",
    "surprisal_distance": "_bag_of_paths",
}

if _typing.TYPE_CHECKING:
    from . import baselines as baselines
    from . import dense as dense
    from . import kernels as kernels
    from . import landscape as landscape
    from . import learn as learn
    from . import plot as plot
    from ._bag_of_paths import bag_of_paths_probability as bag_of_paths_probability
    from ._bag_of_paths import surprisal_distance as surprisal_distance
    from ._capacity.assign import assign_demand as assign_demand
    from ._capacity.route import constrained_route as constrained_route
    from ._distances import free_energy_distance as free_energy_distance
    from ._distances import net_flow_dissimilarity as net_flow_dissimilarity
    from ._distances import rsp_dissimilarity as rsp_dissimilarity
    from ._errors import AccuracyWarning as AccuracyWarning
    from ._errors import ConvergenceError as ConvergenceError
    from ._errors import InfeasibleError as InfeasibleError
    from ._flows.betweenness import net_flow_betweenness as net_flow_betweenness
    from ._flows.betweenness import rsp_betweenness as rsp_betweenness
    from ._flows.route import route as route
    from ._graph import Graph as Graph
    from ._io.read import read_demand as read_demand
    from ._io.read import read_graph as read_graph
    from ._iterative.softmin import softmin_bellman_ford as softmin_bellman_ford
    from ._lazy.pairwise import pairwise as pairwise
    from ._lazy.stored.loading import load as load
    from ._theta import suggest_theta as suggest_theta
else:
    __all__ = list(_HOMES)

    def __getattr__(name):
        if name in _SUBMODULES:
            return _importlib.import_module(f".{name}", __name__)
        if name in _HOMES:
            home = _importlib.import_module(f".{_HOMES[name]}", __name__)
            return globals().setdefault(name, getattr(home, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted([*_HOMES, *_SUBMODULES])
