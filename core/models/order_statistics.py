"""Drawing the first values of a sample in order, without drawing the rest."""

import numpy as np

from curtail.core.arrays import Floats


def cumulative_hazards(
    generator: np.random.Generator, at_risk: Floats, runs: int, start: Floats | float = 0
) -> Floats:
    """The cumulative hazard at the `start`, then at each failure: a column for each run.

    `at_risk` is the number of specimens before each failure, so any may be withdrawn on the way.
    The spacings are then independent and exponential (Rényi 1953).
    """
    spacings = generator.standard_exponential((len(at_risk), runs)) / at_risk[:, None]
    return np.cumsum([np.broadcast_to(start, runs), *spacings], axis=0)
