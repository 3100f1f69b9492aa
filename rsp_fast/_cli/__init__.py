"""The program ``rsp-fast``.

    arguments (parser, grammar, options) -> Graph and nodes (reading, nodes, side_files)
        -> the library (commands) -> CSV, arrays, rasters, pictures (outputs, tables, pictures)

Parsing imports nothing but the standard library, so help and usage errors are quick. A command
checks its outputs first, then its inputs, and only then starts to work.
"""

from .program import main

__all__ = ["main"]
