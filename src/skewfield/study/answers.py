"""Each study's answer in brief, as `results/STUDY/answer.json`, and the lines that end a run.

It is JSON, not Parquet, so that a run with nothing to do can print it without loading Arrow.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from skewfield.io.files import PathLike, write_text

ANSWER_FILE = "answer.json"
_FORMAT_VERSION = 1
_MOST_SENTENCES = 3
_MOST_CAUTIONS = 3
_MOST_NOTES = 8
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


@dataclass(frozen=True)
class Answer:
    """What a study's page leads with."""

    title: str
    synthetic: bool
    # The answer. A study of several solutes or events has one for each.
    sentences: Sequence[str]
    cautions: Sequence[str]
    # Whatever was assumed or dropped in reading the files.
    reading_notes: Sequence[str]

    def write(self, path: PathLike) -> None:
        write_text(path, json.dumps({"format_version": _FORMAT_VERSION, **asdict(self)}, indent=2) + "\n")

    @classmethod
    def read(cls, path: Path) -> "Answer":
        stored = json.loads(path.read_bytes())
        del stored["format_version"]
        return cls(**stored)

    def lines(self) -> list[str]:
        lines = [self.title + (" (synthetic data)" if self.synthetic else "")]
        lines += [f"  {sentence}" for sentence in self.sentences[:_MOST_SENTENCES]]
        lines += _first_few("caution", self.cautions, _MOST_CAUTIONS)
        lines += _first_few("note", self.reading_notes, _MOST_NOTES)
        # A title or a cell of the data must not be able to steer the terminal.
        return [_CONTROL_CHARACTERS.sub(" ", line) for line in lines]


def _first_few(kind: str, texts: Sequence[str], most: int) -> list[str]:
    lines = [f"  {kind.capitalize()}: {text}" for text in texts[:most]]
    if more := len(texts[most:]):
        lines.append(f"  The page has {more} more {kind}{'s' if more > 1 else ''}.")
    return lines
