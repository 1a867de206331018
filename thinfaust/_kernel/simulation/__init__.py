"""Grows and values a stand.

Cython directs each step and does the work that is not per tree: `simulator` (forward), `adjoint`
(backward) and `mortality`. C does the passes over the trees: they are written once,
and compiled for each instruction set by `vector/path_*.c`.
"""

import pkgutil

# Lets a checkout that was never built in place find the installed extension modules.
__path__ = pkgutil.extend_path(__path__, __name__)
