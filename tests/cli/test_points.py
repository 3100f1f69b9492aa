"""Focal points, and the other tables that name nodes."""

from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import rsp_fast as rsp


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("name,x,y\nden,1005,2035\nlake,1035,2015\n", ["den", "lake"]),
        ("Y; X ;Site\r\n2035,5;1005;den\r\n2015;1035,25;lake\r\n", ["den", "lake"]),
        ("\ufeffsep=,\nlon,lat\n1005,2035\n\n1035,2015\n", ["0,0", "2,3"]),
        ("id,row,col,x,y\n7,3,3,1005,2035\n8,3,3,1035,2015\n", ["7", "8"]),
        ("column,row\n0,0\n3,2\n", ["0,0", "2,3"]),
        ("1\t1005.0\t2035.0\n2\t1035.0\t2015.0\n", ["1", "2"]),
        ("# cells\n0  0\n2  3\n", ["0,0", "2,3"]),
    ],
)
def test_points_as_people_save_them(run, cover, text, names):
    Path("points.txt").write_bytes(text.encode())
    outcome, cells = run("distance COVER --theta 1 --points points.txt"), [(0, 0), (2, 3)]
    assert outcome.rows[0][1:] == names
    assert "2 points from points.txt by" in outcome.err
    expected = rsp.free_energy_distance(cover, 1, sources=cells, targets=cells)
    assert_array_equal(outcome.matrix, expected)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "the file is empty"),
        ("x,y\n", "line 1: found a header"),
        ("x,y\n1005,2035\n2035,1005\n", "line 3: the point (x=2035, y=1005) is outside"),
        ("x,y\n1015,2025\n", "line 2: the point (x=1015, y=2025) is in cell (1, 1)"),
        ("row,col\n1,1\n", "line 2: the cell (1, 1) is not a node"),
        ("row,col\n0.5,1\n", "line 2: the cell (0.5, 1)"),
        ("x,y\n1005,north\n", "line 2: 'north' is not a number"),
        ("x,y\n1005,2035\n1005\n", "line 3: found 1 field,"),
        ("a,b\n1,2\n", "line 1: no columns of coordinates"),
    ],
)
def test_bad_points_name_their_line(run, text, said):
    Path("points.csv").write_text(text)
    assert f"points.csv: {said}" in run("distance COVER --theta 1 --points points.csv").complaint


def test_numbers_that_could_be_cells_or_coordinates_are_refused(run):
    rsp.landscape.write_raster("unit.asc", [[1, 1, 1]] * 3)
    Path("points.csv").write_text("0,1\n2,2\n")
    line = "distance unit.asc --raster resistance --theta 1 --points points.csv"
    assert "header x,y or row,column" in run(line).complaint


def test_two_points_in_one_cell(run):
    Path("points.csv").write_text("name,x,y\na,1001,2031\nb,1009,2039\nc,1045,2005\n")
    values = run("distance COVER --theta 1 --points points.csv").matrix
    assert values[0, 1] == 0 < values[0, 2]
    assert_array_equal(values[0], values[1])
    nearest = run("nearest COVER --theta 1 --points points.csv -k 1")
    assert nearest.column("neighbor", str) == ["b", "a", "a"]


def test_a_cell_goes_by_index_place_or_name(run):
    Path("points.csv").write_text("name,x,y\nlake,1035,2015\n")
    line = "distance COVER --theta 1 --points points.csv --sources 2,3 '(2, 3)' x=1031,y=2019"
    assert run(line + " lake points.csv").matrix.tolist() == [[0]] * 5


def test_circuitscape_points(run, shared):
    folder = shared / "data/rasters/circuitscape"
    outcome = run(
        f"distance '{folder}/resistance_TestArea1.asc' --raster resistance --neighbors 4 "
        f"--theta inf --points '{folder}/TestArea1_SourcePoints25.txt' --sources 2 --no-symmetric"
    )
    assert outcome.rows[0][1:] == [str(number) for number in range(1, 26)]
    assert (outcome.matrix[0] > 0).tolist() == [number != 2 for number in range(1, 26)]


def test_a_list_of_nodes(run):
    Path("some.csv").write_text("Node,size\nSa\u0303o Paulo\n# a note\nVoss,3\n", "utf-8")
    assert run("distance TOWNS --theta 1 --points some.csv").rows[0] == ["", "São Paulo", "Voss"]
    Path("some.csv").write_text("Olso\nVoss\n")
    assert "line 1: 'Olso'" in run("distance TOWNS --theta 1 --points some.csv").complaint


def test_a_node_outside_the_largest_component(run):
    Path("parts.txt").write_text("1 2\n2 3\n4 5\n")
    line = "distance parts.txt --largest-component --theta 1"
    assert "4 lies outside" in run(f"{line} --sources 4").complaint
    Path("w.txt").write_text("1 1\n2 1\n3 1\n4 1\n")
    assert run(f"{line} --priors w.txt w.txt").matrix.shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("to,from,limit\nOslo,Voss,1\n", "line 1: put the columns in the order source,target"),
        ("Oslo,Voss,1\nOslo,Voss,2\n", "line 2: ('Oslo', 'Voss') is listed twice"),
        ("Oslo,Voss,lots\nOslo,Odda,2\n", "line 1: 'lots' is not a number"),
        ("Oslo\tVoss\t1,250\n", "line 1: '1,250' may have a decimal mark"),
        ("Oslo,1\n", "line 1: found 2 fields"),
    ],
)
def test_bad_limits_name_their_line(run, text, said):
    Path("limits.csv").write_text(text)
    assert (
        said in run("route TOWNS --theta 1 --from Oslo --to Voss --capacity limits.csv").complaint
    )


def test_coordinates_are_not_taken_for_cells(run):
    Path("w.csv").write_text("x,y,weight\n0,1,2\n")
    assert "row,column" in run("distance COVER --theta 1 --priors w.csv w.csv").complaint


def test_empty_columns_beside_a_table_are_passed_over(run):
    Path("clean.csv").write_text("name;x;y\nden;1005;2005\nlake;1045;2035\n")
    Path("sheet.csv").write_text(";name;x;y;;\n;den;1005;2005;;\n;lake;1045;2035;;\n")
    clean = run("distance COVER --theta 1 --points clean.csv").rows
    assert run("distance COVER --theta 1 --points sheet.csv").rows == clean
    assert clean[0] == ["", "den", "lake"]
