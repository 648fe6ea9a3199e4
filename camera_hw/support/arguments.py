"""Refuse an argument of the wrong type at the door of the public API, by the function's own annotations."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import wraps
from importlib import import_module
from inspect import signature
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, ForwardRef, ParamSpec, TypeVar, Union, get_args, get_origin

from camera_hw.errors import InputError, printable

P = ParamSpec("P")
R = TypeVar("R")

# What passes for each annotation, numpy's numbers and arrays included, and what to call it.
_PLAIN: dict[type, tuple[type | tuple[type, ...], str]] = {
    int: (Integral, "a whole number"),
    float: ((Real, Decimal), "a number"),
    bool: (Integral, "True or False"),
    str: (str, "a string"),
    bytes: ((bytes, bytearray), "bytes"),
    os.PathLike: (os.PathLike, "a path"),
    Mapping: (Mapping, "a dict"),
    Sequence: (Iterable, "a list"),
    Iterable: (Iterable, "a list"),
    NoneType: (NoneType, "None"),
}
_MAKERS = {
    "Circuit": "read_circuit or build_circuit",
    "Layout": "compile_circuit or Layout.load",
    "Program": "build_program or Program.load",
    "Result": "decode or Result.load",
}


def typed(function: Callable[P, R]) -> Callable[P, R]:
    """Raise InputError for an argument that is not of its annotated class. Values are not checked."""
    parameters = signature(function).parameters
    positional = [name for name, p in parameters.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
    wanted = {name: _classes(parameter.annotation) for name, parameter in parameters.items()}

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name, value in (*zip(positional, args, strict=False), *kwargs.items()):
            if (classes := wanted.get(name)) and not any(_passes(value, kind) for kind in classes):
                raise InputError(_complaint(name, value, classes))
        return function(*args, **kwargs)

    return checked


def _classes(annotation: Any) -> list[type]:
    """The members of a union, or none if one is no plain class, such as a Literal."""
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    classes = [_public(member) or get_origin(member) or member for member in members]
    return classes if all(isinstance(kind, type) and kind is not Any for kind in classes) else []


def _public(member: Any) -> type | None:
    """The class that a quoted name of the public API stands for."""
    quoted = isinstance(member, ForwardRef)
    return getattr(import_module("camera_hw"), member.__forward_arg__, None) if quoted else None


def _passes(value: object, kind: type) -> bool:
    if kind is bool and type(value).__name__ in ("bool", "bool_"):  # numpy's is no Integral
        return True
    return isinstance(value, _PLAIN[kind][0] if kind in _PLAIN else kind)


def _complaint(name: str, value: object, classes: list[type]) -> str:
    def one(kind: type) -> str:
        return f"{'an' if kind.__name__[0] in 'AEIOUaeiou' else 'a'} {kind.__name__}"

    *others, last = [_PLAIN[kind][1] if kind in _PLAIN else one(kind) for kind in classes]
    choices = f"{', '.join(others)} or {last}" if others else last
    found = printable(repr(value), 40) if isinstance(value, str | Real | None) else one(type(value))
    mends = [f" {_MAKERS[k.__name__]} gives {one(k)}." for k in classes if k.__name__ in _MAKERS]
    if type(value).__name__ == "Query":
        mends = [" A Query holds its `layout` and its `pins`."]
    if str in classes and type(value).__module__.partition(".")[0] == "sympy":
        mends = [" For a sympy formula, pass str(formula)."]
    return f"`{name}` must be {choices}, not {found}.{''.join(mends[:1])}"
