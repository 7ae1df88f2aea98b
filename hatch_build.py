"""Puts the workflow into the wheel. An editable install gets no copy, as it uses the checkout's own files."""

import json
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WORKFLOW = ("Snakefile", "config.yaml", "workflow", "scripts", "profiles")
FROM_CHECKOUT = "      - --constraint constraints.txt\n      - --editable .\n"


class WorkflowHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        environment = Path(self.scratch.name, "environment.yml")
        environment.write_text(self.environment(), encoding="utf-8")
        for path in (*(Path(self.root, name) for name in WORKFLOW), environment):
            build_data["force_include"][str(path)] = f"skewfield/packaged/{path.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()

    def environment(self) -> str:
        """The checkout's environment installs the checkout. The wheel has none, so it lists the dependencies."""
        text = Path(self.root, "environment.yml").read_text(encoding="utf-8")
        listed = "".join(f"      - {json.dumps(each)}\n" for each in self.metadata.core.dependencies)
        heading = "# What skewfield needs. Install skewfield itself into it with pip.\n"
        return heading + text[text.index("name:") :].replace(FROM_CHECKOUT, listed)
