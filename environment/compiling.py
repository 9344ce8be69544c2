"""Compiling loops with numba. Without the private pieces of it used here, they are only slower."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from fleetsim.environment.machine_code import keep_machine_code
from fleetsim.environment.progress import counting

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of these options that this numba has. They only save time."""
    known = {}
    for name, value in options.items():
        with suppress(Exception):
            if hasattr(numba.njit(**{name: value})(lambda: 0).targetdescr.options, name):
                known[name] = value
    return known


# Counting references to arrays costs more than a small loop does, so callers allocate.
_OPTIONS = {"error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_INLINED = _OPTIONS | _if_known(forceinline=True)
_SUBROUTINE = _OPTIONS | _if_known(no_cpython_wrapper=True)

# Each row and column of a table's shape, as loops over replicates and fleets take them.
cells = cast(Callable[[tuple[int, ...]], Iterator[tuple[int, int]]], np.ndindex)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._stages: list[ExitStack] = []

    def on_start(self, _: object) -> None:
        self._stages.append(stage := ExitStack())
        stage.enter_context(counting(None, "Compiling, which is done only once"))

    def on_end(self, _: object) -> None:
        self._stages.pop().close()


event.register("numba:compile", _Announcer())


def compiled(function: _Function, **options: Any) -> _Function:
    """A loop that Python calls. It cannot make arrays, so it fills those that it is given."""
    loop = numba.njit(**_OPTIONS, **options)(function)
    keep_machine_code(loop, function)
    kinds = enumerate(function.__annotations__.values())
    if named := [place for place, kind in kinds if hasattr(kind, "_fields")]:
        with suppress(Exception):
            loop = _quick_to_call(loop, named)
    return cast(_Function, loop)


def _quick_to_call(loop: Any, named: list[int]) -> Any:
    """numba reads a named tuple's names at every call, which takes longer than a small loop does.

    So the machine code is looked up by the types of the same values in plain tuples.
    """
    by_types: dict[bytes, Any] = {}
    fingerprint, compile_for = numba._dispatcher.compute_fingerprint, loop.compile

    @wraps(loop, updated=())
    def call(*arguments: Any) -> Any:
        plain = [*arguments]
        for place in named:
            plain[place] = plain[place][:]
        types = fingerprint((*plain,))
        if types not in by_types:
            by_types[types] = compile_for(tuple(map(numba.typeof, arguments)))
        return by_types[types](*arguments)

    call._numba_type_ = numba.typeof(loop)  # type: ignore[attr-defined]  # for other loops
    return call if numba.typeof(call) == numba.typeof(loop) else loop


def compiled_sums(function: _Function) -> _Function:
    """As `compiled`, but it may add several terms at once. The order depends only on how many."""
    return compiled(function, fastmath={"reassoc"})


def inlined(function: _Function) -> _Function:
    """A function that is compiled into the loops that call it. From Python it runs as written."""
    return cast(_Function, register_jitable(**_INLINED)(function))


def subroutine(function: _Function) -> _Function:
    """A long function that only other loops call. It is compiled once, however many do."""
    return cast(_Function, numba.njit(**_SUBROUTINE)(function))
