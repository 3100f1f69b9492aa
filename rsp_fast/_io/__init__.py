"""Files in, graphs out; and values on a graph out to a raster file.

    bytes -> UTF-8 (both in ``_files``) -> fields (table, cells)
        -> Listing (one reader a format) -> Graph (weights, build)

A reader reports what a file lists and says. Which column is the affinity, and whether edges have
a direction, is decided once for all formats. Values are checked and repeats merged by ``_graph``.
Readers are imported on first use, which keeps Numba out of ``import rsp_fast``.
"""
