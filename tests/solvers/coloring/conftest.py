import numpy as np
import pytest


@pytest.fixture(scope="session")
def edges_of():
    """A function from a graph to its (u, v) pairs with u < v, unpacked bit by bit."""

    def unpack(graph):
        bits = np.unpackbits(graph.mask.view(np.uint8), bitorder="little").reshape(-1, 64)
        entry, lane = np.nonzero(bits)
        first = np.searchsorted(graph.start, entry, side="right") - 1
        second = graph.block[entry] * 64 + lane
        return np.column_stack([first, second])[first < second]

    return unpack
