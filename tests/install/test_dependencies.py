"""pyproject.toml alone lists the dependencies. The other two files must follow it."""

import tomllib
from importlib import metadata

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
PINS = {canonicalize_name(name): version for name, version in (line.split("==") for line in LINES)}
LINUX = {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix", "python_version": "3.11"}


def test_the_environment_takes_its_packages_from_the_project():
    python, *rest = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert rest == ["pip", {"pip": ["--constraint constraints.txt", "--editable ."]}]


def test_every_requirement_is_pinned_within_its_range():
    declared = [
        *PROJECT["dependencies"],
        *(each for group in PROJECT["optional-dependencies"].values() for each in group),
    ]
    for requirement in map(Requirement, declared):
        pin = PINS.get(canonicalize_name(requirement.name))
        assert pin and pin in requirement.specifier, f"constraints.txt has {pin} for {requirement}"


def test_what_the_dependencies_need_is_pinned_too():
    pending, seen = list(map(Requirement, PROJECT["dependencies"])), set()
    while pending:
        requirement = pending.pop()
        if (key := (canonicalize_name(requirement.name), *requirement.extras)) not in seen:
            seen.add(key)
            for need in map(Requirement, metadata.requires(requirement.name) or []):
                extras = ("", *requirement.extras)
                if not need.marker or any(need.marker.evaluate({**LINUX, "extra": extra}) for extra in extras):
                    pending.append(need)
    assert not {name for name, *_ in seen} - PINS.keys()
