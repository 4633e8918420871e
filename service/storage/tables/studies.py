"""Planning studies, their parts, and the forecasts of running campaigns."""

from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.tables.base import Json, Row


class StudyRow(Row):
    """A study. Whatever changes it or its parts locks this row first."""

    __tablename__ = "studies"

    type: Mapped[str]
    spec: Mapped[Json]
    state: Mapped[str] = mapped_column(index=True)
    actor: Mapped[str]
    created_at: Mapped[datetime]
    finished_at: Mapped[datetime | None]
    version: Mapped[str]
    # The number of parts in each round so far. Parts are numbered through all the rounds.
    rounds: Mapped[list[int]]
    progress: Mapped[float]
    result: Mapped[Json | None]
    error: Mapped[str | None]


class PartRow(Row):
    """A part that has been offered to the workers. It is kept until its study ends."""

    __tablename__ = "study_parts"
    __table_args__ = (UniqueConstraint("study_id", "position"),)

    study_id: Mapped[int] = mapped_column(ForeignKey("studies.id"))
    position: Mapped[int]
    tally: Mapped[Json | None]


class ForecastRow(Row):
    """A campaign's latest forecast, or the `reason` why it has none."""

    __tablename__ = "forecasts"

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"), unique=True)
    revision: Mapped[int]
    created_at: Mapped[datetime]
    seconds: Mapped[float]  # of the processor
    forecast: Mapped[Json | None]
    reason: Mapped[str | None]
