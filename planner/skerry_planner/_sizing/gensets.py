"""The ways in which a design's gensets can run together."""

import numpy as np

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats
from skerry_planner._study import Diesel

MAX_COMBINATIONS = 64


class Combinations:
    """New capacity is one set, or with a unit size, that many equal sets."""

    def __init__(self, diesel: Diesel, source: str) -> None:
        self._diesel = diesel
        high = diesel.bounds.high
        self._new_sets = round(high / diesel.unit) if diesel.unit else int(high > 0)
        sets = [(g.rated_kw, g.min_load_kw) for g in diesel.gensets] or [(diesel.existing, None)]
        # Of two combinations with one rating, that with the lower minimum is always the better.
        lowest = {0.0: 0.0}
        for rated_kw, min_load_kw in sets:
            own = float(self._minimum(np.array(rated_kw))) if min_load_kw is None else min_load_kw
            for total, minimum in list(lowest.items()):
                both = round(total + rated_kw, 6)
                lowest[both] = min(lowest.get(both, np.inf), minimum + own)
            self.count = max(len(lowest) * (self._new_sets + 1) - 1, 1)
            if self.count > MAX_COMBINATIONS:
                raise InputError(
                    f"{source}: diesel: the gensets can run in more than {MAX_COMBINATIONS} "
                    "combinations. Leave out standby sets, or use a larger unit_kw."
                )
        self._rated, self._minimums = np.array(list(lowest)), np.array(list(lowest.values()))

    def tabulate(self, new_kw: Floats) -> tuple[Floats, Floats]:
        """Ratings and minimums, with a row a combination (largest first) and a column a design."""
        each_kw = np.full_like(new_kw, self._diesel.unit) if self._diesel.unit else new_kw
        owned = np.round(new_kw / np.maximum(each_kw, 1e-12))
        running = np.minimum(np.arange(self._new_sets + 1)[:, None], owned)
        rated = (self._rated[:, None, None] + running * each_kw).reshape(-1, len(new_kw))
        minimums = self._minimums[:, None, None] + running * self._minimum(each_kw)
        if self.count == 1:
            return rated[-1:], minimums.reshape(rated.shape)[-1:]
        minimums = minimums.reshape(rated.shape)
        order = np.lexsort((-minimums, -rated), axis=0)[: self.count]
        return np.take_along_axis(rated, order, 0), np.take_along_axis(minimums, order, 0)

    def _minimum(self, rated_kw: Floats) -> Floats:
        if self._diesel.min_load_kw is None:
            return self._diesel.min_load_share * rated_kw
        return np.minimum(rated_kw, self._diesel.min_load_kw)
