"""An optional compiled form of the fast solver and the certificate, for the satisfaction ln(1 + gain).

It does the operations of the NumPy code in the same order, and leaves logarithms to NumPy. So every result
has the same bits, and the certificate's rounding argument covers both. tests/models/test_kernel.py holds it
to that. Change the NumPy code first, and then make this follow.

Numba compiles a file again only when that file changes. After changing a constant that it imports, delete
this folder's __pycache__.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module

from reference_models.batch import MOST_ROWS, Markets

_in_use = ContextVar("kernel", default=False)


@contextmanager
def compiled_kernel(wanted: bool = True) -> Iterator[bool]:
    """Inside this `with` block, solve and certify with compiled code. The results are the same.

    It needs Numba, which the extra [fast] installs. Loading takes about a second, and the first use after an
    install takes some seconds more, so it pays only for long work.

    Args:
        wanted: False turns it off again.

    Returns:
        A context manager. It gives whether the kernel is in use, which it is not without Numba.
    """
    token = _in_use.set(wanted and _loads())
    try:
        yield _in_use.get()
    finally:
        _in_use.reset(token)


def applies_to(markets: Markets) -> bool:
    return (
        _in_use.get()
        and markets.is_logarithmic
        and 0 < len(markets.buyers) <= MOST_ROWS
        and 0 < len(markets.sellers) <= MOST_ROWS
    )


@cache
def _loads() -> bool:
    try:
        import_module("reference_models.kernel.inputs")
    # Numba raises the second where it has no folder in which to keep compiled code.
    except (ImportError, RuntimeError):
        return False
    return True
