"""Lets commands share a group of flags by taking a dataclass as one parameter."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any


def unbundled(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it, with each dataclass parameter spread into its fields."""
    bundles: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            bundles[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def spread(**arguments: Any) -> None:
        for name, bundle in bundles.items():
            own = {field: arguments.pop(field) for field in inspect.signature(bundle).parameters}
            arguments[name] = bundle(**own)
        command(**arguments)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    spread.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
