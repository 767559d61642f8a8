"""Every public function and class documents its parameters, and only those."""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import popfate
import pytest
from popfate.tables.files.options import Options

STUB = Path(popfate.__file__).with_suffix(".pyi").read_text(encoding="utf-8")
# An exception has no parameters of its own.
PUBLIC = [name for name in re.findall(r" as (\w+)", STUB) if name != "InputError"]


def test_the_public_names_are_read_from_the_stub():
    assert {"fit", "Model", "simulate"} <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_is_documented(name):
    public = getattr(popfate, name)
    section = inspect.cleandoc(public.__doc__ or "").partition("\nArgs:\n")[2]
    documented = re.findall(r"^ {4}\*{0,2}(\w+): \S", section, re.MULTILINE)
    assert documented == list(inspect.signature(public).parameters)


def test_check_lists_every_keyword_for_reading():
    listed = re.findall(r"`(\w+)`", popfate.check.__doc__.partition("**reading:")[2])
    assert listed == [field.name for field in fields(Options)]
