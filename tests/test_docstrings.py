"""Every public name explains itself, and all that it takes or holds, to someone who has only `help`."""

import dataclasses
import inspect

import griffe
import pytest

import ballcover
from ballcover import setcover

OPERATORS = "__getitem__", "__add__"


def public_objects():
    """By their public names: functions and classes, and the classes' methods and properties."""
    found = {}
    for module in ballcover, setcover:
        for name in module.__all__:
            if inspect.ismodule(thing := getattr(module, name)):
                continue
            found[f"{module.__name__}.{name}"] = thing
            for member, value in vars(thing).items() if inspect.isclass(thing) else ():
                if (member[0] != "_" or member in OPERATORS) and inspect.isroutine(getattr(value, "fget", value)):
                    found[f"{module.__name__}.{name}.{member}"] = value
    return found


PUBLIC = public_objects()


def sections(thing):
    return {section.kind.value: section.value for section in griffe.Docstring(thing.__doc__).parse("google")}


def parameters(thing):
    function = vars(thing).get("__init__") if inspect.isclass(thing) else thing
    return [name for name in inspect.signature(function).parameters if name != "self"] if callable(function) else []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_names_every_parameter_and_field(name):
    thing = PUBLIC[name]
    assert thing.__doc__ and not thing.__doc__.startswith(f"{name.split('.')[-1]}(")  # as a dataclass makes up
    if dataclasses.is_dataclass(thing):
        kind, names = "attributes", [field.name for field in dataclasses.fields(thing) if field.name[0] != "_"]
    else:
        kind, names = "parameters", parameters(thing)
    described = {entry.name for entry in sections(thing).get(kind, []) if entry.description}
    assert set(names) <= described
    assert [each for each in described - set(names) if not hasattr(thing, each)] == []


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)])
def test_the_docstring_says_what_is_returned(name):
    function = PUBLIC[name]
    says_so = "returns" in sections(function) or function.__doc__.startswith("Return ")
    assert says_so == (inspect.signature(function).return_annotation is not None)
