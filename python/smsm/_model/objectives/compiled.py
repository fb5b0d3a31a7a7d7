"""Finding the machine code behind a numba `cfunc`, a ctypes function or a `LowLevelCallable`."""

import ctypes
import re
from typing import Any

from ... import _core
from ..._data.foreign import is_from

_SIGNATURE = "double f(double *x, int64_t n, void *data)"

# What ctypes, cffi and Cython may call a 64-bit integer.
_INTEGERS = {
    "int64_t": ctypes.c_int64,
    "npy_int64": ctypes.c_int64,
    "long": ctypes.c_long,
    "longlong": ctypes.c_longlong,
    "intptr_t": ctypes.c_ssize_t,
    "npy_intp": ctypes.c_ssize_t,
    "ssize_t": ctypes.c_ssize_t,
    "Py_ssize_t": ctypes.c_ssize_t,
}

# The base class of all ctypes functions has no public name.
_FUNCTION_POINTER = ctypes.CFUNCTYPE(None).__mro__[1]


def compiled_addresses(function: Any) -> tuple[int, int] | None:
    """The addresses of a compiled function and of its data, or None for anything else."""
    if is_from("numba.core.ccallback", function, "CFunc"):
        function = function.ctypes
    if isinstance(function, _FUNCTION_POINTER):
        return _ctypes_address(function), 0
    if not is_from("scipy._lib._ccallback", function, "LowLevelCallable"):
        return None
    found = re.fullmatch(
        r"double\((?:const)?double(?:const)?\*,(\w+),void\*\)", function.signature.replace(" ", "")
    )
    if not (found and found[1] in _INTEGERS and ctypes.sizeof(_INTEGERS[found[1]]) == 8):
        raise TypeError(f"function has the signature {function.signature}; it must be {_SIGNATURE}")
    return _core.capsule_addresses(tuple.__getitem__(function, 0))


def _ctypes_address(function: Any) -> int:
    arguments = tuple(function.argtypes or ())
    expected = (ctypes.POINTER(ctypes.c_double), ctypes.c_int64, ctypes.c_void_p)
    if function.restype is not ctypes.c_double or arguments != expected:
        names = [getattr(kind, "__name__", str(kind)) for kind in (function.restype, *arguments)]
        raise TypeError(
            f"function returns {names[0]} and takes ({', '.join(names[1:])}); it must be "
            f"{_SIGNATURE}. For a library's function, set its restype and argtypes"
        )
    if function._flags_ & ctypes._FUNCFLAG_PYTHONAPI:  # type: ignore[attr-defined]
        raise TypeError("function needs the GIL; load its library with ctypes.CDLL, not PyDLL")
    address = ctypes.cast(function, ctypes.c_void_p).value
    if address is None:
        raise ValueError("function is a null pointer")
    return address
