"""The two promises: programs written against a release keep working, and the files that it saved keep opening."""

import json
import tomllib
from pathlib import Path

import pytest

import redopt
from tests.release import surface
from tests.support import close

RELEASE = json.loads((Path(__file__).parent / "039137b.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASE["arguments"])
def test_every_argument_keeps_its_name_place_and_default(name):
    released, now = RELEASE["arguments"][name], surface.arguments(surface.public_things()[name])
    by_position = [argument for argument, positional, _ in released if positional]
    assert [argument for argument, positional, _ in now if positional][: len(by_position)] == by_position
    defaults = {argument: default for argument, _, default in now}
    for argument, _, default in released:
        assert argument in defaults
        assert default in ("required", defaults[argument]), argument
    was_required = {argument for argument, _, default in released if default == "required"}
    assert {argument for argument, default in defaults.items() if default == "required"} <= was_required


@pytest.mark.parametrize("name", RELEASE["members"])
def test_every_class_keeps_its_fields_and_methods(name):
    # Python's own exceptions gain members from version to version.
    released = set(RELEASE["members"][name]) - set(dir(ValueError))
    assert released <= set(surface.members(getattr(redopt, name)))


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_every_command_keeps_its_flags(command):
    assert set(RELEASE["flags"][command]) <= set(surface.flags(command))


@pytest.mark.parametrize("call", RELEASE["results"])
def test_every_result_keeps_its_keys_and_columns(call):
    released, now = RELEASE["results"][call], surface.result_keys(surface.CALLS[call]())
    assert set(released["keys"]) - set(now["keys"]) == set()
    assert set(released["columns"]) - set(now["columns"]) == set()


@pytest.mark.parametrize("name", RELEASE["saved"])
def test_a_saved_file_opens_to_the_same_figures(name):
    now = surface.saved_figures(name)
    for key, figure in RELEASE["saved"][name].items():
        assert now[key] == (figure if figure is None else close(figure, 1e-6)), key


@pytest.mark.parametrize("name", RELEASE["saved"])
def test_a_saved_file_opens_whole(name, folder):
    parse = tomllib.loads if name.endswith(".toml") else json.loads
    again = redopt.save(surface.saved(name), name)
    assert parse(again.read_text(encoding="utf-8")) == parse((surface.SAVED / name).read_text(encoding="utf-8"))
