"""The studies of a config: which of them run, and the plan of each."""

import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from skewfield.errors import InputError, suggestion
from skewfield.io.options import Reading, reading
from skewfield.kinds import Settings, load_kind
from skewfield.kinds.block import BlockPlan, plan_block
from skewfield.kinds.plan import Plan
from skewfield.kinds.registry import has_own_kind
from skewfield.kinds.schemas import read_yaml, whole_schema
from skewfield.kinds.settings import config_error, conforming, reading_options, without_removed
from skewfield.study.config_files import folder_of, repeated_keys, with_forward_slashes
from skewfield.study.packaged import workflow_root

# The one study whose keys are at the top of the config, and not in a block of their own.
FLOOD = "flood"
_FLOOD_DATA_KEYS = ("stations", "catchments")
_TAKEN_NAMES = (FLOOD, "logs")


@dataclass(frozen=True)
class Studies:
    """A checked config.

    Attributes:
        settings: the whole of it.
        running: the plans of the studies that a run brings up to date, by name.
        planned: the same with the flood study's, whose files can be asked for even if it is not running.
        notes: on the config itself.
    """

    settings: Settings
    running: Mapping[str, Plan]
    planned: Mapping[str, Plan]
    notes: list[str]

    @property
    def blocks(self) -> dict[str, BlockPlan]:
        return {name: plan for name, plan in self.running.items() if isinstance(plan, BlockPlan)}

    @property
    def user_files(self) -> list[str]:
        return [path for plan in self.running.values() for path in plan.user_files]

    @property
    def further_results(self) -> list[str]:
        return [path for plan in self.running.values() for path in plan.further_results]

    def check(self) -> None:
        """Made once before the first job, so that bad input gets one message and not a failed job's report."""
        for plan in self.running.values():
            with warnings.catch_warnings(), reading(Reading(**plan.reading)):
                warnings.simplefilter("ignore")  # the jobs will find the same things, and put them in the report
                plan.check()


@contextmanager
def stop_on_bad_input() -> Iterator[None]:
    """While the Snakefile is read: turn an InputError into one message and exit code 2."""
    try:
        yield
    except InputError as error:
        print(f"skewfield: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would wrap an exception, even SystemExit, in a report of its own


def checked_config(config: Mapping[str, Any]) -> Settings:
    """The config's top level, with removed entries left out. Each block is checked when it is planned."""
    settings: Settings = with_forward_slashes(without_removed(config))
    shared = read_yaml(workflow_root() / "workflow/schemas/config.schema.yaml")
    if has_own_kind(FLOOD):
        schema = whole_schema(load_kind(FLOOD).SCHEMA, shared["properties"])
        schema["required"] = [*shared["required"], *schema["required"]]
    else:  # the shipped config still has its defaults
        shipped = read_yaml(workflow_root() / "config.yaml")
        schema = whole_schema(shared, dict.fromkeys(shipped, True))
    for key in config.keys() - schema["properties"].keys():  # a misspelt key set to null is still a mistake
        settings.setdefault(key, None)
    return conforming(settings, schema)


def plan_studies(config: Mapping[str, Any], config_files: Sequence[Any] = ()) -> Studies:
    """Check a config and plan its studies. A study's files may be beside any of `config_files`."""
    settings = checked_config(config)
    planned: dict[str, Plan] = {}
    if has_own_kind(FLOOD):
        planned[FLOOD] = load_kind(FLOOD).PLAN(settings)
    folders = [folder_of(file) for file in config_files]
    names = _chosen_names(settings, list(planned))
    for name in names:
        if name != FLOOD:
            planned[name] = _plan_of_block(name, settings, config, folders)
    running = {name: plan for name, plan in planned.items() if name in names}
    notes = [note for file in [workflow_root() / "config.yaml", *config_files] for note in repeated_keys(file)]
    return Studies(settings, running, planned, notes)


def _chosen_names(settings: Settings, built_in: list[str]) -> list[str]:
    """Those under `run`. Failing that, those that were given data. With no data at all, the demonstrations."""
    own = list(settings.get("studies", {}))
    examples = list(settings.get("examples", {}))
    has_flood_data = any(key in settings for key in _FLOOD_DATA_KEYS)
    if chosen := settings.get("run"):
        names = re.split(r"[,\s]+", chosen) if isinstance(chosen, str) else list(chosen)
    elif has_flood_data:
        names = [FLOOD, *own]
    elif own:
        names = own
    else:
        names = [*built_in, *examples]
    known = [*built_in, *examples, *own]
    for name in names:
        if name not in known:
            raise config_error(["run"], f"there is no study '{name}'. {suggestion(name, known)}")
        for section in ("studies", "examples"):
            if name.lower() in _TAKEN_NAMES and name in settings.get(section, {}):
                raise config_error((section, name), "that name is taken. Choose another.")
    return names


def _plan_of_block(name: str, settings: Settings, config: Mapping[str, Any], folders: list[Path]) -> BlockPlan:
    section = "studies" if name in settings.get("studies", {}) else "examples"
    # Null removes a key, unless the kind gives it a meaning of its own.
    nulls = {key: None for key, value in config[section][name].items() if value is None}
    plan = plan_block(name, section, settings[section][name] | nulls, settings["seed"], folders)
    # The reading options describe the user's files, and not the examples.
    if plan.generated:
        plan.reading = {}
    elif section == "studies":
        plan.reading = reading_options(settings) | plan.reading
    return plan
