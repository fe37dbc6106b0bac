"""What has been released keeps working: arguments, flags, and the fields that files store."""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer

from weakloc.cli import application
from weakloc.files.results.registry import class_named

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_functions_still_take_their_arguments(name):
    """A released signature is spelt "positional ... * keyword ..."."""
    package, function = name.split(".")
    signature = inspect.signature(getattr(importlib.import_module(package), function))
    positional, keywords = (part.split() for part in RELEASED["functions"][name].split("*"))
    bound = signature.bind(*positional, **{word: word for word in keywords})
    assert all(argument == word for argument, word in bound.arguments.items())


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_commands_still_take_their_flags(name):
    command = typer.main.get_command(application()).commands[name]
    flags = {flag for option in command.params for flag in option.opts + option.secondary_opts}
    assert set(RELEASED["flags"][name].split()) <= flags


@pytest.mark.parametrize("name", RELEASED["stored"])
def test_stored_fields_remain_and_new_ones_have_defaults(name):
    fields, stored = dataclasses.fields(class_named(name)), set(RELEASED["stored"][name].split())
    required = {f.name for f in fields if f.default is f.default_factory is dataclasses.MISSING}
    assert required <= stored <= {field.name for field in fields}
