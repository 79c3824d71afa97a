"""A zone's offsets from UTC, for many instants at once."""

from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from ..request import Ints


def utc_offsets(instants: Ints, zone: tzinfo) -> Ints:
    """Return the seconds by which a zone is ahead of UTC at each of these UTC seconds."""
    local = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz=UTC).tz_convert(zone)
    return local.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64) - instants
