"""What a stored campaign adds to its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from curtail.core.sequential.rule import Calibration
from curtail.service.accounts.actors import Actor

if TYPE_CHECKING:
    from curtail.service.campaigns.details import Details
    from curtail.service.campaigns.dossiers import Dossier
    from curtail.service.campaigns.signatures import Signature

MEANINGS = {
    "approved": "I approve this report and its decision.",
    "reviewed": "I have reviewed the results and this report.",
}
"""What each kind of signature declares."""

DETAILS = {"customer": "Customer", "test_method": "Test method", "item": "Item"}


@dataclass(frozen=True)
class Filing:
    """One revision of a stored campaign, and the lab that reports it.

    `photographs` holds a JPEG for each attachment that the report shows, by its id.
    """

    campaign_id: int
    revision: int
    closed_at: datetime | None
    version: str
    calibration: Calibration
    printed_at: datetime
    dossier: "Dossier"
    operators: Sequence[Actor]
    photographs: Mapping[int, bytes]
    lab: str | None
    address: str | None
    logo: bytes | None

    @property
    def signatures(self) -> "list[Signature]":
        """Those that the report bears."""
        return self.dossier.signatures_in_force

    @property
    def superseded(self) -> "list[Signature]":
        """Those of earlier reports."""
        return [each for each in self.dossier.signatures if each.superseded_by]


def particulars(details: "Details", operators: Sequence[Actor] = ()) -> list[tuple[str, str]]:
    """For whom, how and by whom the test was made. The customer and method are never left out."""
    lines = [
        (label, getattr(details, name) or "Not stated")
        for name, label in DETAILS.items()
        if name != "item" or details.item
    ]
    if operators:
        lines.append(("Operators", ", ".join(each.label for each in operators)))
    return lines
