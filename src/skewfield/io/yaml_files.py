"""YAML files as people save them: in any encoding, with tabs, and with Windows paths between double quotes."""

import re
from typing import Any

import yaml

from skewfield.errors import InputError
from skewfield.io.files import PathLike, read_text
from skewfield.io.limits import require_nesting
from skewfield.io.notes import announce

MOST_CONFIG_BYTES = 2**20
MOST_CONFIG_VALUES = 100_000

PATH_KEYS = ("stations", "annual_maxima", "catchments", "record", "decisions", "outline", "data", "weights")
ENDS_AS_A_FILE = r"\.[A-Za-z][A-Za-z0-9]{1,9}"
_QUOTED_PATH = re.compile(rf'(?<=[\s\[,:])"[^"\n]*{ENDS_AS_A_FILE}"|\b(?:{"|".join(PATH_KEYS)}): +"[^"\n]*"')
_LONE_BACKSLASH = re.compile(r"(\\\\|\\u[0-9a-fA-F]{4}|\\x[89a-fA-F][0-9a-fA-F]|\\/)|\\")
_INDENT = re.compile(r"^[ \t]*(?:-[ \t]+)*", re.MULTILINE)
_GAP_AFTER_KEY = re.compile(r"^([ \t]*(?:- +)*[\w.-]+:)[\t\xa0][ \t\xa0]*", re.MULTILINE)


def read_config(path: PathLike) -> tuple[dict[str, Any], str, list[str]]:
    """The settings, a text of them that any YAML reader takes, and notes."""
    text, notes = read_text(path, MOST_CONFIG_BYTES)
    text = re.sub(r"\r*\n|\r", "\n", text)
    # Between double quotes, the \n of data\new.csv would be a line break.
    text = _QUOTED_PATH.sub(lambda path: _LONE_BACKSLASH.sub(lambda mark: mark[1] or "/", path[0]), text)
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda indent: indent[0].replace("\xa0", " "), text)
    text = _GAP_AFTER_KEY.sub(r"\1 ", text)
    try:
        settings = _parse(text, path)
    except InputError:
        if "\t" not in text:
            raise
        settings, text = _without_tabs(text, path)
    if not isinstance(settings, dict):
        raise InputError(f"{path} holds no settings. Write them as `key: value`, one a line.")
    return settings, text, notes


def _without_tabs(text: str, path: PathLike) -> tuple[Any, str]:
    """A tab stands for 2, 4 or 8 spaces, so long as the choice makes no difference."""
    readings = []
    faults = []
    for width in (2, 4, 8):
        lines = (_INDENT.sub(lambda at, width=width: at[0].expandtabs(width), text)).split("\n")  # type: ignore[misc]
        spaced = "\n".join(line.replace("\t", " ") for line in lines)
        try:
            readings.append((_parse(spaced, path), spaced))
        except InputError as error:
            faults.append(error)
    if not readings:
        raise faults[0]
    if len({repr(settings) for settings, _ in readings}) > 1:
        line = next(at for at, each in enumerate(text.split("\n"), start=1) if "\t" in _INDENT.findall(each)[0])
        raise InputError(f"{path}, line {line}: tabs and spaces are mixed, so the level is unclear. Use spaces.")
    return readings[0]


def _parse(text: str, path: PathLike) -> Any:
    try:
        _require_modest(text, path)
        return yaml.safe_load(text)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: not valid YAML ({error.problem}). Check the indentation, and put single quotation marks "
            "round a value that holds a colon or a backslash."
        ) from error
    except Exception as error:  # PyYAML passes on whatever building a value raises, as for the date 2024-13-01
        raise InputError(f"{path} is not valid YAML ({' '.join(str(error).split())}). Correct it.") from error


def _require_modest(text: str, path: PathLike) -> None:
    """Counts the values and levels that there would be with every alias written out."""
    count = 0
    anchored: dict[str | None, tuple[int, int]] = {}
    anchors: list[tuple[str | None, int]] = []
    deepest = [0]
    for event in yaml.parse(text, yaml.SafeLoader):
        size = 0
        depth = 0
        if isinstance(event, yaml.CollectionStartEvent):
            anchors.append((event.anchor, count))
            deepest.append(0)
            size = 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = anchors.pop()
            depth = deepest.pop() + 1
            anchored[anchor] = (count - before, depth)
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == anchor for anchor, _ in anchors):
                raise InputError(f"{path}: the alias *{event.anchor} is inside what it stands for. Remove it.")
            size, depth = anchored.get(event.anchor, (1, 0))
        elif isinstance(event, yaml.ScalarEvent):
            size = 1 + len(event.value) // 100
            anchored[event.anchor] = (size, 0)
        count += size
        deepest[-1] = max(deepest[-1], depth)
        require_nesting(path, len(anchors) + depth)
        if count > MOST_CONFIG_VALUES:
            raise InputError(f"{path} expands beyond the limit of {MOST_CONFIG_VALUES:,} values. Use fewer aliases.")


def read_as_text(path: PathLike) -> Any:
    """A file's mappings and lists, with every value as it was typed, so that 01013500 is no octal number.

    An empty value is None. A key that is given twice in one place is refused.
    """

    def plain(node: yaml.Node) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return list(map(plain, node.value))
        if not isinstance(node, yaml.MappingNode):
            return None if node.tag.endswith(":null") else node.value
        mapping = {}
        for key, value in node.value:
            if str(key.value) in mapping:
                line = key.start_mark.line + 1
                raise InputError(f"{path}, line {line}: '{key.value}' is given twice. Put its entries in one list.")
            mapping[str(key.value)] = plain(value)
        return mapping

    _, text, notes = read_config(path)
    announce(*notes)
    return plain(yaml.compose(text, yaml.SafeLoader))
