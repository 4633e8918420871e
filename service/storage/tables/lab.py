"""What an admin sets up once. Each table has at most the row `ONLY`."""

from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.encryption import Credential
from curtail.service.storage.tables.base import Row

ONLY = 1


class LetterheadRow(Row):
    """What reports say of the lab."""

    __tablename__ = "letterhead"

    name: Mapped[str | None]
    address: Mapped[str | None]
    logo: Mapped[bytes | None]


class MailServerRow(Row):
    """The server that takes alerts for plain e-mail addresses."""

    __tablename__ = "mail_server"

    host: Mapped[str]
    port: Mapped[int]
    security: Mapped[str]
    username: Mapped[str | None]
    password: Mapped[str | None] = mapped_column(Credential)
    sender: Mapped[str]
