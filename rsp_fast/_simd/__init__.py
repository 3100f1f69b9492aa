"""Explicit vector code for Numba.

Numba's loop vectoriser does not keep a sum in registers across an inner loop, and does not
vectorise a logarithm. So the hot loops work on ``Lanes``: one LLVM vector that holds a whole row
of a panel. Loops are ordinary Numba functions (``kernel``). The formulas inside them are
``staged``: plain Python that runs once, at compile time, and whose operators emit instructions.
A test such as ``slope is None`` is settled then, which lets one source serve every arithmetic.
"""

from .compiling import inlined, kernel
from .lanes import Index, Lanes, fma, maximum, minimum, where
from .logarithm import log
from .memory import SQUARE, Memory, aligned_empty
from .processor import HAS_32_REGISTERS, LANES, PREFETCHES_IN_BURSTS
from .staging import staged

__all__ = [
    "HAS_32_REGISTERS",
    "LANES",
    "PREFETCHES_IN_BURSTS",
    "SQUARE",
    "Index",
    "Lanes",
    "Memory",
    "aligned_empty",
    "fma",
    "inlined",
    "kernel",
    "log",
    "maximum",
    "minimum",
    "staged",
    "where",
]
