"""The `WEARLINE_*` environment variables. docs/operating.md explains each."""

import re
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="WEARLINE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    data_dir: Path = Path("wearline-data")
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    broker_prefix: str = "wearline:"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    update_processes: PositiveInt = 1
    lease_seconds: PositiveFloat = 15
    sweep_seconds: PositiveFloat = 3
    max_attempts: PositiveInt = 3
    job_retention_seconds: PositiveFloat = 3600

    max_json_bytes: PositiveInt = 8 * 2**20
    max_units: PositiveInt = 1_000_000
    max_histories: PositiveInt = 100_000
    max_readings: PositiveInt = 1_000_000
    max_queued_jobs: PositiveInt = 100
    max_waiting: PositiveInt = 1000
    predictions_kept: PositiveInt = 10_000

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("postgresql", "postgres://", "sqlite:///")):
            raise ValueError("it must start with postgresql:// or sqlite:///")
        return url

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://")):
            raise ValueError("it must start with redis:// or rediss://")
        return url

    @field_validator("database_url", "broker_url")
    @classmethod
    def _password_is_escaped(cls, url: SecretStr | None) -> SecretStr | None:
        """Else a part of it is taken for the host or the port, and shown in errors."""
        if url and re.match(r"\w[\w+]*://[^/:]*:.*[@/?#\[\]].*@", url.get_secret_value()):
            raise ValueError("percent-encode @ / ? # [ and ] in its password, such as %40 for @")
        return url

    def as_environment(self) -> dict[str, str]:
        """For a child process, which then has the same settings."""
        plain = {name: value.get_secret_value() if isinstance(value, SecretStr) else value for name, value in self}
        return {f"WEARLINE_{name.upper()}": str(value) for name, value in plain.items() if value is not None}
