"""Settings, from environment variables that start with CURTAIL_."""

import os
import re
from pathlib import Path
from typing import Any, Literal
from urllib.parse import parse_qs, unquote, urlsplit

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

from curtail.core.errors import Fault, InputError

_MOST_CORES = 16  # by default: a container may see far more than it is allowed to use
_CERTIFICATE_CHECK = re.compile("required|optional|none|CERT_(REQUIRED|OPTIONAL|NONE)")


def _usable_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_CORES)


class Settings(BaseSettings):
    """Everything that differs between installations."""

    model_config = SettingsConfigDict(
        env_prefix="CURTAIL_", env_ignore_empty=True, str_strip_whitespace=True
    )

    data_dir: Path = Field(default_factory=lambda: user_data_path("curtail", appauthor=False))
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    admin_token: SecretStr | None = None
    secret_key: SecretStr | None = None  # encrypts the stored credentials
    old_secret_key: SecretStr | None = None
    self_approval: bool = False  # whether a person who entered results may sign
    public_url: str = "http://127.0.0.1:8000"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] | None = None  # by default, text only on a terminal
    rate_limit: float = Field(500, gt=0, allow_inf_nan=False)  # requests a second for one token
    processes: int = Field(1, ge=1, le=64)  # that answer requests, in the shared mode
    cores: int = Field(default_factory=_usable_cores, ge=1, le=256)  # for simulations
    lease_seconds: float = Field(15, gt=0, le=3600)
    sweep_seconds: float = Field(1, gt=0, le=3600)

    def __init__(self, **given: Any) -> None:
        """Raise `InputError`, which names the variable and never shows its value."""
        try:
            super().__init__(**given)
        except ValidationError as error:
            faults = [
                Fault(
                    each["msg"].removeprefix("Value error, ").replace("Input should", "must"),
                    f"CURTAIL_{each['loc'][0]}".upper(),
                )
                for each in error.errors()
            ]
            raise InputError.listing(faults) from None

    @property
    def database(self) -> str:
        """The database's URL: by default, a SQLite file in the data folder."""
        file = self.data_dir.expanduser() / "curtail.db"
        return self.database_url or URL.create("sqlite", database=str(file)).render_as_string()

    @property
    def path_prefix(self) -> str:
        """The path of the public URL, such as /curtail, in the encoding that WSGI gives paths."""
        return unquote(urlsplit(self.public_url).path, "latin-1")

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _in_any_case(cls, word: object) -> object:
        return word.lower() if isinstance(word, str) else word

    @field_validator("broker_url")
    @classmethod
    def _names_redis(cls, url: str | None) -> str | None:
        if url is not None and not _is_address(url, "redis", "rediss"):
            raise ValueError("must look like redis://HOST:6379/0")
        checks = parse_qs(urlsplit(url or "").query).get("ssl_cert_reqs", [])
        if not all(_CERTIFICATE_CHECK.fullmatch(each) for each in checks):
            raise ValueError("must have required, optional or none as its ssl_cert_reqs")
        return url

    @field_validator("public_url")
    @classmethod
    def _names_a_site(cls, url: str) -> str:
        if not _is_address(url, "http", "https"):
            raise ValueError("must look like https://curtail.example.org")
        return url.rstrip("/")


def _is_address(url: str, *schemes: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in schemes and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
