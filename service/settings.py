"""Settings, from environment variables that start with CURTAIL_."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    """Everything that differs between installations."""

    model_config = SettingsConfigDict(env_prefix="CURTAIL_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("curtail", appauthor=False))
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    admin_token: SecretStr | None = None
    public_url: str = "http://127.0.0.1:8000"
    lease_seconds: float = Field(30, gt=0)
    sweep_seconds: float = Field(1, gt=0)

    @property
    def database(self) -> str:
        """The database's URL: by default, a SQLite file in the data folder."""
        return self.database_url or f"sqlite:///{self.data_dir / 'curtail.db'}"
