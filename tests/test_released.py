"""What has been released keeps working: names, arguments, flags, keys, codes and stored fields.

The keys of the commands' JSON are tested in `app/test_released_json.py`.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import typing
from pathlib import Path

import numpy as np
import pytest
import typer
from pydantic import BaseModel

import billiard
import transport
import weakloc
from weakloc.cli import application, main
from weakloc.files.devices.schema import DeviceTables, ShapeTables
from weakloc.files.outlines.section import ShapeSection
from weakloc.files.results.registry import class_named

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text("utf-8"))


def public(name):
    package, attribute = name.split(".")
    return getattr(importlib.import_module(package), attribute)


def assert_takes(function, released):
    """A released signature is spelt "positional ... * keyword ..."."""
    positional, keywords = (part.split() for part in released.split("*"))
    bound = inspect.signature(function).bind(*positional, **{word: word for word in keywords})
    assert all(argument == word for argument, word in bound.arguments.items())


def toml_keys(annotation):
    """The keys of a table and of the tables within it, joined by dots."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        inner = {key: toml_keys(field.annotation) for key, field in annotation.model_fields.items()}
        return {*inner, *(f"{key}.{rest}" for key in inner for rest in inner[key])}
    return set().union(*map(toml_keys, typing.get_args(annotation)))


@pytest.mark.parametrize("package", RELEASED["names"])
def test_packages_still_export_their_names(package):
    module = importlib.import_module(package)
    exported = {name for name in module.__all__ if hasattr(module, name)}
    assert set(RELEASED["names"][package].split()) <= exported


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_functions_still_take_their_arguments(name):
    assert_takes(public(name), RELEASED["functions"][name])


@pytest.mark.parametrize("name", RELEASED["options"])
def test_fits_still_take_their_options(name):
    """A signature cannot show what `**options` takes, so the fit is really called."""
    device = transport.Device(area=1e-13, electrons=200, channels=(1, 1))
    settings, field = np.arange(1.0, 13)[:, None], np.linspace(-0.06, 0.06, 31)
    g = 1 - 1 / (4 + (field / 0.008) ** 2) + np.random.default_rng(0).normal(0, 0.003, (12, 31))
    if name == "transport.fit_series":
        settings, g = settings[:2], g[:2]
    values = {"calibration": 3.0, "background": "constant", "fixed": {"field_offset": 0.0}}
    values |= {"spin_orbit": False, "seed": 1}
    options = {key: values.get(key) for key in RELEASED["options"][name].split()}
    result = public(name)(device, settings, field, g, **options)
    fit = getattr(result, "fit", result)
    assert (fit.k_geometry, fit.field_offset) == (3, 0)
    with pytest.raises((TypeError, weakloc.InputError), match="no_such_option"):
        public(name)(device, settings, field, g, no_such_option=None)


@pytest.mark.parametrize("name", RELEASED["constructors"])
def test_classes_still_take_their_arguments(name):
    assert_takes(public(name), RELEASED["constructors"][name])


@pytest.mark.parametrize("name", RELEASED["methods"])
def test_methods_still_take_their_arguments(name):
    owner, method = name.split(".")
    assert_takes(getattr(class_named(owner), method), RELEASED["methods"][name])


@pytest.mark.parametrize("name", RELEASED["properties"])
def test_properties_remain(name):
    """A property may become a field, but not a method."""
    owner = class_named(name)
    readable = {key for key in dir(owner) if not callable(getattr(owner, key))}
    readable |= {field.name for field in dataclasses.fields(owner)}
    assert set(RELEASED["properties"][name].split()) <= readable


@pytest.mark.parametrize("name", RELEASED["tuples"])
def test_named_tuples_still_unpack_alike(name):
    owner, method = name.split(".")
    function = getattr(class_named(owner), method)
    returned = function.__globals__[function.__annotations__["return"]]
    assert list(returned._fields) == RELEASED["tuples"][name].split()


def test_classes_keep_their_bases():
    assert issubclass(weakloc.InputError, ValueError)
    assert issubclass(weakloc.InputWarning, UserWarning)
    assert issubclass(billiard.GatedDot, billiard.Shape)


@pytest.mark.parametrize("flag", RELEASED["program_flags"])
def test_the_program_still_takes_its_flags(flag):
    with pytest.raises(SystemExit) as exit:
        main([flag])
    assert exit.value.code == 0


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


@pytest.mark.parametrize("table", RELEASED["toml"])
def test_device_and_shape_files_still_take_their_keys(table):
    """The table without a name is the top of the file."""
    released = {f"{table}.{key}".lstrip(".") for key in RELEASED["toml"][table].split()}
    assert released <= toml_keys(DeviceTables) & toml_keys(ShapeTables)


@pytest.mark.parametrize("kind", RELEASED["shape_kinds"])
def test_named_shapes_still_take_their_keys(kind):
    keys = ShapeSection.other_keys({"kind": kind})
    assert set(RELEASED["shape_kinds"][kind].split()) <= set(keys)


def test_warning_codes_remain():
    """Each is still a whole string somewhere in the sources."""
    root = Path(__file__).parents[1]
    paths = [path for package in RELEASED["names"] for path in (root / package).rglob("*.py")]
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_bytes())))
    constants = {node.value for node in nodes if isinstance(node, ast.Constant)}
    assert set(RELEASED["warning_codes"]) - constants == set()
