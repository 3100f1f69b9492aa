import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from rsp_fast import Graph


def labelled(nodes):
    return Graph(sp.csr_array((len(nodes), len(nodes))), nodes=nodes)


RANGE, SHUFFLED, MIXED = labelled(range(3)), labelled([7, 1, 0]), labelled(["ab", 1, (0, 1)])
RASTER = Graph.from_raster([[1, 0, 1], [1, 1, 1]], kind="conductance")


@pytest.mark.parametrize("graph", [RANGE, SHUFFLED, MIXED, RASTER])
def test_positions_keep_order_and_repeats(graph):
    wanted = [graph.nodes[position] for position in (2, 0, 2)]
    for labels in (wanted, tuple(wanted), iter(wanted), pd.Series(wanted)):
        positions = graph._positions(labels, "sources")
        assert (positions.tolist(), positions.dtype) == ([2, 0, 2], np.int64)
    for everything in (None, graph.nodes, np.asarray(graph.nodes)):
        assert graph._positions(everything, "sources").tolist() == list(range(graph.n_nodes))
    assert graph._positions([], "sources").size == 0
    for position, label in enumerate(graph.nodes):
        assert graph._position(label, "source") == graph.nodes.index(label) == position
        assert graph._positions(label, "sources").tolist() == [position]


@pytest.mark.parametrize("graph", [RANGE, SHUFFLED, MIXED, RASTER])
@pytest.mark.parametrize("label", [True, np.True_, 1.5, "1", -1, 99, 2**64 + 1, np.nan, None, {}])
def test_lookalikes_are_not_labels(graph, label):
    assert label not in graph.nodes
    with pytest.raises(ValueError, match="targets: unknown label"):
        graph._positions([graph.nodes[0], label], "targets")
    with pytest.raises(ValueError, match="target: unknown label"):
        graph._position(label, "target")


@pytest.mark.parametrize(
    "labels",
    [np.array([True]), np.array([1.5]), np.array([2**64 - 1], np.uint64), np.array([[0, 1]])],
)
def test_arrays_of_lookalikes_are_not_labels(labels):
    with pytest.raises(ValueError, match="unknown label"):
        RANGE._positions(labels, "sources")


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.uint64, np.float32, object])
def test_whole_numbers_of_any_type_are_labels(dtype):
    assert SHUFFLED._positions(np.array([0, 7], dtype), "sources").tolist() == [2, 0]
    assert RASTER._positions(np.array([[1, 2]], dtype), "sources").tolist() == [4]
    assert RASTER._positions(np.array([1, 2], dtype), "sources").tolist() == [4]


@pytest.mark.parametrize(
    ("cell", "message"),
    [((0, 1), "NoData"), ((0, 3), "2 x 3"), ((1, -1), "2 x 3"), ((True, 0), "2 x 3")],
)
def test_cells_do_not_wrap_around(cell, message):
    with pytest.raises(ValueError, match=message):
        RASTER._positions([cell], "sources")


def test_nodes_behave_as_a_list():
    nodes = SHUFFLED.nodes
    assert (nodes[-1], nodes[::-1], nodes[[1, 1]]) == (0, [0, 1, 7], [1, 1])
    assert nodes[np.array([True, False, True])] == [7, 0]
    assert nodes != [7, 1]
    with pytest.raises(IndexError):
        nodes[3]
    assert repr(labelled(range(50_000)).nodes) == "[0, 1, 2, ..., 49997, 49998, 49999]"
    assert list(labelled(range(50_000)).nodes) == list(range(50_000))


def test_a_series_of_weights_goes_by_label_if_it_has_labels():
    graph = labelled(["a", "b", "c"])
    for series, expected in [
        (pd.Series([3, 1, 2], index=["c", "a", "b"]), [1, 2, 3]),
        (pd.Series([3], index=["b"]), [0, 3, 0]),
        (pd.Series([3, 1, 2]), [3, 1, 2]),
    ]:
        assert graph._node_values(series, "weights").tolist() == expected


def test_missing_weights_count_as_zero():
    values = np.ma.array([np.nan, 2, -1], mask=[False, False, True])
    assert RANGE._node_values(values, "weights").tolist() == [0, 2, 0]
    assert MIXED._node_values({(0, 1): 5}, "weights").tolist() == [0, 0, 5]
    raster = [[np.nan, -9999, 2], [3, -3.4e38, 5]]
    assert RASTER._node_values(raster, "weights").tolist() == [0, 2, 3, 0, 5]


@pytest.mark.parametrize(
    ("graph", "values", "message"),
    [
        (SHUFFLED, [-1, 0, 0], "weights is -1 at node 7"),
        (RANGE, [0, np.inf, 0], "weights is inf at node 1"),
        (RANGE, [1, 1], "length 3"),
        (RANGE, np.ones((3, 1)), "length 3"),
        (RASTER, np.ones((3, 2)), r"shape \(2, 3\)"),
        (RASTER, np.ones(6), "length 5"),
    ],
)
def test_bad_weights_are_named(graph, values, message):
    with pytest.raises(ValueError, match=message):
        graph._node_values(values, "weights")
