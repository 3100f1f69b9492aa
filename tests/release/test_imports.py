"""Imports point one way, and a job loads only what it uses."""

import ast
import graphlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import rsp_fast

PACKAGE = Path(rsp_fast.__file__).parent


def imported_names(node, package):
    """The dotted names that running the code can import, be it inside a function."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
        yield from (f"{module}.{alias.name}" for alias in node.names)
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in node.orelse if is_for_types else ast.iter_child_nodes(node):
        yield from imported_names(child, package)


def test_no_cycle_among_the_top_level_parts():
    needs = {}
    for path in PACKAGE.rglob("*.py"):
        place = path.relative_to(PACKAGE.parent)
        part, package = place.parts[1].removesuffix(".py"), ".".join(place.parent.parts)
        names = imported_names(ast.parse(path.read_bytes()), package)
        ours = {name.split(".")[1] for name in names if name.startswith("rsp_fast.")}
        needs.setdefault(part, set()).update(ours - {part})
    assert "_graph" in needs["_io"]
    graphlib.TopologicalSorter(needs).prepare()  # its CycleError lists the parts


def test_making_a_graph_loads_no_solver_and_no_reader():
    program = """if True:
        import sys, scipy.sparse
        before = set(sys.modules)
        from rsp_fast._graph import Graph
        Graph([[0, 1], [1, 0]]), Graph.from_raster([[1, 2]], kind="resistance")
        print(*set(sys.modules) - before)
    """
    loaded = subprocess.check_output([sys.executable, "-P", "-c", program], text=True).split()
    slow = ("numba", "scipy", "rsp_fast._files", "rsp_fast._io", "rsp_fast._solve")
    assert [name for name in loaded if name.startswith(slow)] == []
