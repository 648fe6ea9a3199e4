"""Make `**options: Unpack[Group]` behave as the keyword parameters that the group declares."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast, get_args

P = ParamSpec("P")
R = TypeVar("R")
Group = TypeVar("Group")


class Default(NamedTuple):
    """An option's default. With `help`, it is a flag too, whose value is shown as `metavar`."""

    value: Any
    help: str = ""
    metavar: str = ""


def declared(function: Callable[..., Any]) -> tuple[list[Parameter], dict[str, tuple[Any, Default]]]:
    """A function's own parameters, and the type and default of each option in its `**options`."""
    *own, rest = signature(function).parameters.values()
    (group,) = get_args(rest.annotation)
    return own, {name: cast(Any, get_args(hint)) for name, hint in group.__annotations__.items()}


def with_options(**own_defaults: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Fill in the defaults, refuse other names, and list the options in the signature, for `help()`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        own, options = declared(function)
        defaults = {name: default.value for name, (_, default) in options.items()} | own_defaults
        listed = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=defaults[name], annotation=kind)
            for name, (kind, _) in options.items()
        ]
        whole = Signature([*own, *listed], return_annotation=signature(function).return_annotation)

        @wraps(function)
        def filled(*args: Any, **given: Any) -> R:
            if unknown := [name for name in given if name not in whole.parameters]:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}. "
                    f"Use {', '.join(whole.parameters)}."
                )
            return function(*args, **defaults | given)

        filled.__signature__ = whole  # type: ignore[attr-defined]
        return filled

    return decorate


def only(group: type[Group], options: Mapping[str, object]) -> Group:
    """Those of the options that one step takes."""
    return cast(Group, {name: options[name] for name in group.__annotations__ if name in options})
