"""One poll of a source: what it is handed, and what it leaves."""

from dataclasses import dataclass

from curtail.service.accounts.actors import Actor
from curtail.service.context import AppContext
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.sources.settings import SourceRequest
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.intake import SourceRow


@dataclass
class Poll:
    """A poll under way. `memory` and `accepted` are kept even if it then fails."""

    ctx: AppContext
    row: SourceRow
    settings: SourceRequest
    memory: Json
    mapping: Mapping
    accepted: int = 0

    @property
    def actor(self) -> Actor:
        """What a campaign's history calls this source."""
        return Actor(f"source:{self.row.id}", f"source {self.settings.name}")
