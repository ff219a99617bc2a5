"""A query's rows for a Python step, where they are few enough to hold at once."""

from typing import TYPE_CHECKING

from assets.mir.settings import MirSettings
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd


def whole(closing: Closing[MirSettings], query: str) -> "pd.DataFrame":
    import pandas as pd

    return pd.concat([*closing.batches(query)] or [pd.DataFrame()], ignore_index=True)
