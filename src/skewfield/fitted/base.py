"""The interface of every fitted result."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from skewfield.fitted.storage import save_result
from skewfield.fitted.summary import Summary, Text
from skewfield.io.exports import plain
from skewfield.io.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Every result of made-up data says so in words like these. A column that is merely called synthetic does not count.
_SAYS_SYNTHETIC = re.compile(r"synthetic\b.* says? nothing of", re.IGNORECASE)


class Fitted(ABC):
    """What any of skewfield's methods returns. Where it means something, a result also has `predict()`.

    Attributes:
        params: the estimates, as a Series by name.
        converged: whether every search reached its optimum, and every chain mixed.
        warnings: what a user of the answer should know, as sentences.

    Examples:
        >>> import skewfield
        >>> sales = skewfield.example_data("regression")
        >>> result = skewfield.fit("log(price) ~ log(area)", sales, coords=("x", "y"))
        >>> isinstance(result, skewfield.Fitted), result.converged
        (True, True)
    """

    # The function that draws it, as `module:function`. It is named, not imported, so that fitting loads no Matplotlib
    # and an edit to a figure refits nothing.
    _PLOT: ClassVar[str]

    if TYPE_CHECKING:  # a subclass may have each as a field or as a property

        @property
        def params(self) -> pd.Series: ...

        @property
        def converged(self) -> bool: ...

        @property
        def warnings(self) -> Sequence[str]: ...

    @abstractmethod
    def _describe(self) -> Summary:
        """All that the summary shows, apart from convergence and the warnings."""

    def summary(self) -> Text:
        """The result in words and tables.

        Returns:
            Text to print, which ends with any warnings.
        """
        return self._describe().as_text(self.converged, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, for JSON.

        Returns:
            `params`, `converged`, `warnings`, and each table of the summary as a list of rows. A number that is
            not finite is None.
        """
        shared = {"params": self.params.to_dict(), "converged": self.converged, "warnings": self.warnings}
        return dict(plain({**self._describe().tables, **shared}))

    def plot(self) -> "Figure":
        """Draw the figure that says most about the result.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.
        """
        module, _, function = self._PLOT.partition(":")
        look = import_module("skewfield.report.figures.look")
        draw = getattr(import_module(module), function)
        synthetic = any(_SAYS_SYNTHETIC.search(warning) for warning in self.warnings)
        figure: Figure = look.standalone(lambda: draw(self), synthetic)
        return figure

    def save(self, path: PathLike) -> None:
        """Write the result as one Parquet file, which `skewfield.load` reads back.

        The file holds the data that the result needs, so share it only where they may go.

        Args:
            path: of the file. One that is there is replaced only once the new one is whole.
        """
        save_result(path, self, self.to_dict())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._describe().title}. See summary().>"

    def _repr_html_(self) -> str:
        return self._describe().as_html(self.converged, self.warnings)
