import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

MATRIX = np.array([[0, 2, 0, 0], [0, 0, 0.5, 0], [3, 0, 1, 0], [0, 0, 0, 0]])
SYMMETRIC = MATRIX + MATRIX.T


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


FILES = {
    "text": saved(np.savetxt, MATRIX),
    "npy": saved(np.save, MATRIX),
    "npy, Fortran order": saved(np.save, np.asfortranarray(MATRIX, ">f4")),
    "npz": saved(np.savez_compressed, a=MATRIX, classes=np.arange(4), note="text", none=np.eye(0)),
    **{
        f"sparse npz, {layout}": saved(sp.save_npz, sp.coo_array(MATRIX).asformat(layout))
        for layout in ("csr", "csc", "coo", "dia")
    },
    "sparse npz, bsr": saved(sp.save_npz, sp.bsr_array(MATRIX, blocksize=(2, 2))),
    "mtx": saved(scipy.io.mmwrite, sp.coo_array(MATRIX)),
    "mtx array": saved(scipy.io.mmwrite, MATRIX),
    "mat": saved(scipy.io.savemat, {"A": MATRIX, "n": 4, "note": "text"}),
    "mat, sparse": saved(scipy.io.savemat, {"A": sp.csc_array(MATRIX)}, do_compression=True),
    "mat, struct": saved(scipy.io.savemat, {"Problem": {"id": 7, "A": sp.csc_array(MATRIX)}}),
}


@pytest.mark.parametrize("form", FILES)
def test_matrix_files_are_known_by_content(read, form):
    graph = read(FILES[form])
    assert graph.nodes == [0, 1, 2, 3]
    np.testing.assert_array_equal(graph.affinity.toarray(), MATRIX)
    np.testing.assert_array_equal(read(FILES[form], cost="weight").cost.toarray(), MATRIX)


@pytest.mark.parametrize("matrix", [SYMMETRIC, sp.coo_array(SYMMETRIC)])
@pytest.mark.parametrize("directed", [None, True, False])
def test_a_symmetric_matrix_market_file_has_both_triangles(read, matrix, directed):
    graph = read(saved(scipy.io.mmwrite, matrix, symmetry="symmetric"), directed=directed)
    np.testing.assert_array_equal(graph.affinity.toarray(), SYMMETRIC)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b c,d\na,0,2,0\nb c,0,0,0.5\nd,3,0,1\n",
        "From/To;a;b c;d\na;-;2;\nb c;;x;0,5\nd;3;;1\n",
        '"a" "b c" "d"\n"a" 0 2 0\n"b c" 0 0 0.5\n"d" 3 0 1\n',
        ",a,b.c,d\na,0,2,0\nb c,0,0,0.5\nd,3,0,1\n",
        ",d,a,b c\na,0,0,2\nb c,0.5,0,0\nd,1,3,0\n",
        ",to,,\n,a,b c,d\na,0,2,0\nb c,0,0,0.5\nd,3,0,1\n",
        "\n,,a,b c,d\n,a,0,2,0\n,b c,0,0,0.5\n,d,3,0,1\n",
        ",name,a,b c,d\n0,a,0,2,0\n1,b c,0,0,0.5\n2,d,3,0,1\n",
        "Flows\n\n,a,b c,d\na,0,2,0\nb c,0,0,0.5\nd,3,0,1\n",
    ],
)
def test_labelled_matrices(read, text):
    graph = read(text)
    assert graph.nodes == ["a", "b c", "d"]
    np.testing.assert_array_equal(graph.affinity.toarray(), MATRIX[:3, :3])


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\n0,1,0\n1,0,2\n0,2,0\n",
        "a,0,1,0\nb,1,0,2\nc,0,2,0\n",
        ",a,b,c\n0,0,1,0\n1,1,0,2\n2,0,2,0\n",
        '"","V1","V2","V3"\n"a",0,1,0\n"b",1,0,2\n"c",0,2,0\n',
    ],
)
def test_labels_on_one_side(read, edges, text):
    assert edges(read(text)) == {("a", "b"): 1, ("b", "c"): 2}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"V1" "V2" "V3"\n"1" 0 1 0\n"2" 1 0 2\n"3" 0 2 0\n', {(1, 2): 1, (2, 3): 2}),
        ("Flows\n\n0,1,0\n1,0,2\n0,2,0\n", {(0, 1): 1, (1, 2): 2}),
        (",a,A\na,0,1\nA,2,0\n", {("a", "A"): 1, ("A", "a"): 2}),
    ],
)
def test_matrices_that_look_like_edges(read, edges, text, expected):
    assert edges(read(text)) == expected


def test_named_edges_that_happen_to_be_square(read):
    rows = "".join(f"{row},{row},{row + 1},1,2,3,4,5\n" for row in range(7))
    assert read(",from,to,weight,a,b,c,d\n" + rows).n_nodes == 8


def test_integer_labels_of_a_matrix_are_sorted(read, edges):
    assert edges(read(",9,4\n9,0,2\n4,3,0\n")) == {(4, 9): 3, (9, 4): 2}


def test_a_blank_triangle_means_symmetry_and_zeros_do_not(read, edges):
    graph = read(",a,b,c\na,,,\nb,5,,\nc,7,9,\n", cost="distance")
    assert edges(graph, graph.cost) == {("a", "b"): 5, ("a", "c"): 7, ("b", "c"): 9}
    assert read(",a,b,c\na,0,0,0\nb,5,0,0\nc,7,9,0\n").directed


def test_an_infinite_cost_is_no_arc(read, edges):
    assert edges(read(",a,b\na,0,inf\nb,4,0\n", cost="weight")) == {("b", "a"): 0.25}


def test_format_settles_a_small_square(read):
    text = "1 2 3\n2 3 1\n3 1 2\n"
    with pytest.raises(ValueError, match="may be a matrix or a list"):
        read(text)
    assert read(text, format="edgelist").n_edges == 3
    assert read(text, format="matrix").n_edges == 6


@pytest.mark.parametrize("kind", [np.array, sp.csc_array])
def test_two_variables_as_affinity_and_cost(read, kind):
    content = saved(scipy.io.savemat, {"A": kind(MATRIX), "C": kind(7 * SYMMETRIC)})
    graph = read(content, affinity="A", cost="C")
    np.testing.assert_array_equal(graph.affinity.toarray(), MATRIX)
    np.testing.assert_array_equal(graph.cost.toarray(), 7 * SYMMETRIC * (MATRIX > 0))


@pytest.mark.parametrize(
    "text",
    [
        ",0,1,2\n0,False,True,True\n1,False,False,False\n2,True,False,False\n",
        '"" "0" "1" "2"\n"0" FALSE TRUE TRUE\n"1" FALSE FALSE FALSE\n"2" TRUE FALSE FALSE\n',
        "false true true\nfalse false false\ntrue false false\n",
    ],
)
def test_logical_matrices(read, edges, text):
    assert edges(read(text)) == {(0, 1): 1, (0, 2): 1, (2, 0): 1}


def test_a_stored_false_is_no_arc(read, edges):
    matrix = sp.csc_array(([True, False], ([0, 1], [1, 0])), shape=(2, 2))
    assert edges(read(saved(scipy.io.savemat, {"A": matrix}))) == {(0, 1): 1}


@pytest.mark.parametrize("other", [np.ones((5, 2)), MATRIX * 1j, np.array([MATRIX, 1], object)])
def test_a_number_beside_other_variables_is_not_the_graph(read, other):
    with pytest.raises(ValueError, match="no square matrix"):
        read(saved(scipy.io.savemat, {"n": 4, "A": other}))
    assert read(saved(scipy.io.savemat, {"n": 4})).affinity.toarray().tolist() == [[4]]


def test_vectors_as_edges(read, edges):
    content = saved(scipy.io.savemat, {"s": [1.0, 2.0], "t": [2.0, 5.0], "w": [3, 4]})
    assert edges(read(content, source="s", target="t")) == {(1, 2): 3, (2, 5): 4}


BANNER = "%%MatrixMarket matrix coordinate real general\n"
REFUSED = {
    "line 3: 'x' is not a number": ",a,b\na,0,1\nb,x,0\n",
    "line 3: 'one' is not a number": ",a,b\na,0,1\nb,1,one\n",
    "line 1: 'x' is not a number": "0 x 1 1\n1 0 1 1\n1 1 0 1\n1 1 1 0\n",
    "line 2.*expected 3 entries": "a b c\na 0 1\nb 1 0 2\nc 1 2 0\n",
    "4 columns but 3 rows": ",a,b,c,d\na,0,1,1,1\nb,1,0,1,1\nc,1,1,0,1\n",
    "line 4.*no totals": ",a,b,Total\na,0,1,1\nb,2,0,2\nTotal,2,1,3\n",
    "line 4.*one row only": ",a,b,c\na,0,1,1\nb,2,0,2\nb,2,1,3\n",
    "line 2.*square": BANNER + "2 3 0\n",
    "line 2: 2 entries are announced, but 1": BANNER + "2 2 2\n1 2 1\n",
    "line 3: '3' is not a valid index": BANNER + "2 2 1\n1 3 1\n",
    "line 2: the file claims": BANNER + "9999999999 9999999999 1\n1 2 1\n",
    "line 3 and line 4.*different values": BANNER.replace("general", "symmetric")
    + "2 2 2\n2 1 3\n1 2 4\n",
    "version 4": saved(scipy.io.savemat, {"A": MATRIX}, format="4"),
    "line 1.*at most 2000 columns": "a," * 20_000,
    "a complex matrix": BANNER.replace("real", "complex"),
    "pickled objects": saved(np.save, np.array([{}])),
    r"shape \(5, 2\)": saved(np.save, np.ones((5, 2))),
    "too short": FILES["npy"].replace(b"(4, 4), }" + b" " * 10, b"(444444, 444444), }"),
    "out of range": saved(np.savez, format="coo", shape=[2, 2], data=[1], row=[0], col=[9]),
    "several square matrices.*'a', 'b'": saved(np.savez, a=MATRIX, b=MATRIX),
    "no square matrix": saved(scipy.io.savemat, {"A": MATRIX * 1j}),
    "save -v7": b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM",
    "cut short": FILES["mat"][:200],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])
