"""The settings that `python -m solvers.coloring` uses when it is given none.

Thresholds and settings come from tunings on generated graphs; see docs/coloring.md.
"""

from solvers.coloring.graph import Graph
from solvers.coloring.graph_features import graph_features
from solvers.tabu.settings import Config

UNEVEN: Config = {
    "alpha": 1.59,
    "tb": 2,
    "reactive": True,
    "reactive_growth": 1.49,
    "reactive_patience": 21,
    "frequency": 5.0,
}
LARGE_DENSE: Config = {"alpha": 0.5, "tb": 19}
SPARSE: Config = {"alpha": 1.51, "tb": 15}
OPENING: Config = {"textbook_share": 0.1}  # for graphs unlike any that the tunings saw


def default_settings(graph: Graph) -> Config:
    """The tuned settings for this kind of graph.

    No one configuration serves all: the frequency memory saves colours where the degrees are
    uneven, as in geometric graphs, and costs colours on uniform ones. On small
    dense graphs nothing beat the textbook's settings, which need no key.
    """
    features = graph_features(graph)
    if features["clustering"] <= 0.4:
        return {**OPENING, **SPARSE}
    if features["degree_dispersion"] > 12:
        return {**OPENING, **UNEVEN}
    return {**OPENING, **LARGE_DENSE} if features["vertices"] > 630 else {}
