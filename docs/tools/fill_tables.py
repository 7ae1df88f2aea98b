"""Write the manual's tables of config keys from the kinds' schemas: python docs/tools/fill_tables.py

A page marks each with `<!-- keys: KIND -->` or `<!-- simulation keys: KIND -->`, and `<!-- end of keys -->`.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from skewfield.kinds import load_kind
from skewfield.kinds.schemas import whole_schema

DOCS = Path(__file__).parent.parent
_TABLE = re.compile(r"(<!-- (simulation )?keys: (\w+) -->\n).*?(<!-- end of keys -->)", re.DOTALL)


def _as_written(value: Any) -> str:
    """As a config would have it."""
    return "`" + yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=1000).strip()[1:-1] + "`"


def _row(key: str, rule: dict[str, Any], schema: dict[str, Any]) -> str:
    referred = schema["$defs"].get(rule.get("$ref", "").removeprefix("#/$defs/"), {})
    rule = {**referred, **rule}
    meaning = rule["title"].rstrip(".")
    if "enum" in rule:
        meaning += ": " + ", ".join(map(_as_written, rule["enum"]))
    default = "Required" if key in schema.get("required", []) else ""
    if "default" in rule:
        default = _as_written(rule["default"])
    return f"| `{key}` | {default} | {meaning[0].upper()}{meaning[1:]} |".replace("|  |", "| |")


def _table(match: re.Match[str]) -> str:
    opening, for_simulation, kind, closing = match.groups()
    schema = whole_schema(getattr(load_kind(kind), "SIMULATION" if for_simulation else "SCHEMA"), {})
    rows = [_row(key, rule, schema) for key, rule in schema["properties"].items()]
    return "\n".join([opening, "| Key | Default | Meaning |", "|---|---|---|", *rows, "", closing])


def filled(page: Path) -> str:
    return _TABLE.sub(_table, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for each_page in DOCS.glob("*.md"):
        each_page.write_text(filled(each_page), encoding="utf-8", newline="\n")
