"""One poll of a source: what it is handed, and what it leaves."""

from dataclasses import dataclass

from curtail.service.intake.mapping import Mapping
from curtail.service.intake.source_settings import SourceRequest
from curtail.service.lab import Lab
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.intake import SourceRow


@dataclass
class Poll:
    """A poll under way. `memory` and `accepted` are kept even if it then fails."""

    lab: Lab
    row: SourceRow
    settings: SourceRequest
    memory: Json
    mapping: Mapping
    accepted: int = 0

    @property
    def actor(self) -> str:
        """What a campaign's history calls this source."""
        return f"source {self.settings.name}"
