"""What an operator can set, read once from the environment."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from solver.sweeping import usable_cores

MEGABYTE = 2**20


def _variable(field: str) -> str:
    conventional = field in ("host", "port", "redis_url")
    return field.upper() if conventional else f"KAPPASTAR_{field.upper()}"


class Settings(BaseModel):
    """The server's settings; docs/deployment.md says what each one does."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    host: str = "127.0.0.1"
    port: int = Field(8050, ge=1, le=65535)
    prefix: str = Field("/", pattern=r"^/?([A-Za-z0-9_~-][A-Za-z0-9_.~-]*(/|$))*$")
    debug: bool = False
    request_mb: float = Field(8, gt=0, le=64)
    # Each worker holds its own copy of the libraries, so a large host is not filled unasked.
    slots: int = Field(default_factory=lambda: min(usable_cores(), 4), ge=1, le=256)
    queue: int = Field(200, ge=1)
    time_limit: float = Field(180, gt=0)
    abandon_after: float = Field(15, ge=2)
    cache_dir: Path | None = None
    cache_mb: float = Field(256, ge=1)
    redis_url: str | None = Field(None, pattern=r"^rediss?://", repr=False)

    @field_validator("prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        return f"/{prefix.strip('/')}/".replace("//", "/")

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """Read the settings, or exit with a line naming the variable that is wrong."""
        given = {field: environment.get(_variable(field)) for field in cls.model_fields}
        try:
            return cls.model_validate({field: text for field, text in given.items() if text})
        except ValidationError as error:
            first = error.errors()[0]
            raise SystemExit(f"{_variable(str(first['loc'][0]))}: {first['msg']}") from None
