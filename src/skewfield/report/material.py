"""What pages and figures are made from. It is apart from `Page`, so that a figure does not rest on the templates."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

Tables = Mapping[str, pd.DataFrame]
# A part's details, or a study's settings.
Details = Mapping[str, Any]
