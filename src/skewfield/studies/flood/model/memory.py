"""How a model asks for the answer of a slow step, which `Saved.memory` may have kept from an earlier run."""

from collections.abc import Callable
from typing import Any, TypeAlias

# From the step's name and the step itself, whose answer must suit JSON, to that answer.
Remember: TypeAlias = Callable[[str, Callable[[], Any]], Any]


def afresh(name: str, step: Callable[[], Any]) -> Any:
    """Keep nothing."""
    return step()
