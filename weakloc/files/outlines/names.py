"""Shapes written as `name` or `name:key=value,key=value`."""

from __future__ import annotations

from typing import Any

import billiard
from billiard.shapes.named import named_shape
from rmt import InputError

DEFAULT_SHAPE = "asymmetric-stadium"


def parse_name(text: str) -> tuple[str, dict[str, float]]:
    """The name and the parameters."""
    name, _, rest = text.partition(":")
    parameters: dict[str, float] = {}
    for item in filter(str.strip, rest.split(",")):
        key, _, value = (part.strip() for part in item.partition("="))
        key = key.lower().replace("-", "_")
        if key in parameters:
            raise InputError(f"{text!r} gives {key} twice; keep one")
        try:
            parameters[key] = float(value.replace("−", "-"))
        except ValueError:
            raise InputError(
                f"{item.strip()!r} in {text!r} is not key=number; "
                "write a shape like stadium:straight=0.5,radius=1"
            ) from None
    return name.strip(), parameters


def named(text: str, /, **more: Any) -> billiard.Shape:
    """The shape that `text` spells, with further parameters from a file."""
    name, parameters = parse_name(text)
    if twice := parameters.keys() & more.keys():
        raise InputError(f"{min(twice)} is given twice; keep one")
    return named_shape(name, **parameters, **more)
