"""The data of the published examples. The validation, the demo and the tests all read these.

* `benenson-days`: days until the potential of steel in concrete jumped. Benenson (1969), Table III.
* `benenson-fits`: μ, σ and the log-likelihood of those series cut at some days, by R's survreg.
* `hampton-example-1` and `-2`: Hampton, Blum and Ayres (1973), Figures 5 and 6. X is a response.
  The order is rebuilt from the scanned figures, and matches the printed tallies.
* `neyer-1994`: the run printed by Neyer (1994).
"""

import csv
from importlib.resources import files
from typing import Any


def table(name: str) -> list[dict[str, str]]:
    """The rows of one of the files."""
    return list(csv.DictReader(files(__package__).joinpath(f"{name}.csv").read_text().splitlines()))


def benenson(series: str) -> list[dict[str, Any]]:
    """The failures of one of Benenson's series, as results."""
    rows = (row for row in table("benenson-days") if row["series"] == series)
    return [{"specimen": row["specimen"], "value": float(row["days"])} for row in rows]


def trials(name: str) -> list[dict[str, Any]]:
    """The trials of one of the go/no-go runs, as results."""
    rows = (row.values() for row in table(name))
    return [{"specimen": n, "level": float(x), "response": y in "X1"} for n, x, y in rows]
