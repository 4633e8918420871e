"""What an admin says about a source: a folder to watch, or a SENAITE site to poll."""

from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator
from urllib3.exceptions import LocationParseError
from urllib3.util import parse_url

from curtail.core.documents import Document, Name, Text
from curtail.core.errors import InputError
from curtail.service.alerts import RowId
from curtail.service.intake.mapping import Mapping

_Seconds = Annotated[float, Field(ge=0, le=86_400, strict=True)]
_NameOrMapping = Annotated[
    Annotated[Name, Tag("name")] | Annotated[Mapping, Tag("written")],
    Discriminator(lambda given: "name" if isinstance(given, str) else "written"),
]
_ONLY_FOR = {
    "folder": ("path", "settle_seconds"),
    "senaite": ("url", "username", "password", "batch", "query", "unverified", "write_back"),
}
_NEEDED = {"folder": ("path",), "senaite": ("url", "username")}
# Hiding retracted analyses, or any page of them, would leave void results in force.
_RESERVED = ("review_state", "is_active", "complete", "limit", "b_start", "sort_on", "sort_order")


class WriteBack(Document):
    """The SENAITE object, such as a batch, and its text field that is to hold the verdict."""

    uid: Annotated[str, Field(pattern="^[0-9a-f]{32}$")]
    field: Annotated[str, Field(pattern="^[A-Za-z][A-Za-z0-9_]{0,63}$")]


class SourceRequest(Document):
    """A source of results. With no `campaign`, each result goes by its reference."""

    name: Name
    type: Literal["folder", "senaite"]
    campaign: Annotated[RowId, Field(strict=True)] | None = None
    mapping: _NameOrMapping | None = Field(None, description="A saved one's name, or a mapping.")
    every_seconds: Annotated[_Seconds, Field(ge=1)] | None = None

    path: Text | None = Field(None, description="The folder, as the workers see it.")
    settle_seconds: _Seconds | None = Field(
        None, description="How long a file must stay unchanged."
    )

    url: Text | None = Field(None, examples=["https://lims.example.org/senaite"])
    username: Name | None = None
    password: Text | None = Field(None, repr=False, description="Never shown again.")
    batch: Name | None = Field(None, description="The id or UID of a batch to follow.")
    query: Annotated[dict[Name, Name], Field(min_length=1, max_length=20)] | None = Field(
        None, description="Indexes of the analysis catalog.", examples=[{"getKeyword": "Pb"}]
    )
    unverified: bool | None = Field(None, description="Take results before they are verified.")
    write_back: WriteBack | None = None

    @property
    def place(self) -> str:
        """The folder or the site."""
        return self.path or self.url or ""

    @property
    def pause(self) -> float:
        """The seconds between two polls."""
        return self.every_seconds or (5 if self.type == "folder" else 300)

    @property
    def warnings(self) -> list[str]:
        """What is unsafe in these settings."""
        in_clear = (self.url or "").startswith("http://")
        return ["The password goes to SENAITE unencrypted. Use an https address."] * in_clear

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain JSON data, without the password."""
        settings = self.model_dump(mode="json", exclude_none=True, exclude={"password"})
        written = {"mapping": self.mapping.to_dict()} if isinstance(self.mapping, Mapping) else {}
        return settings | written

    @field_validator("path")
    @classmethod
    def _absolute(cls, path: str | None) -> str | None:
        if path and not (PurePosixPath(path).is_absolute() or PureWindowsPath(path).is_absolute()):
            raise ValueError("must be a full path, such as /srv/lims/drop")
        return path

    @field_validator("url")
    @classmethod
    def _a_site(cls, url: str | None) -> str | None:
        try:
            parts = parse_url(url or "https://none")
        except LocationParseError:
            parts = parse_url("")
        extras = parts.auth or parts.query or parts.fragment
        if parts.scheme not in ("http", "https") or not parts.host or extras:
            raise ValueError("must look like https://lims.example.org/senaite, with no password")
        return url and parts.url.partition("/@@API")[0].rstrip("/")

    @model_validator(mode="after")
    def _fields_suit_the_type(self) -> Self:
        for other in _ONLY_FOR.keys() - {self.type}:
            for field in _ONLY_FOR[other]:
                if getattr(self, field) is not None:
                    raise InputError(f"belongs to {other} sources only; remove it", field)
        for field in _NEEDED[self.type]:
            if getattr(self, field) is None:
                raise InputError(f"is required for a {self.type} source", field)
        if self.type == "senaite" and not (self.query or self.batch):
            raise InputError("is required for a senaite source that follows no batch", "query")
        if self.batch and (self.query or {}).keys() & {"getAncestorsUIDs", "getBatchUID"}:
            raise InputError("already names the samples; remove that index, or the batch", "query")
        for index in (self.query or {}).keys() & _RESERVED:
            raise InputError("is set by Curtail, which must see retractions too", f"query.{index}")
        if self.write_back and self.campaign is None:
            raise InputError("needs a campaign, whose verdict it is to hold", "write_back")
        return self
