"""What an operator can set, read once from the environment."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from callbacks.server.redis_url import read_redis_url
from solver.analysis.sweeps import usable_cores

MEGABYTE = 2**20
DEFAULT_HOST = "127.0.0.1"
# conda's compilers set HOST to their target, such as x86_64-conda-linux-gnu.
COMPILER_TARGET = r"(x86_64|i686|aarch64|arm64|powerpc64le|s390x)-(conda|apple|w64)[-_]"
# No quote, bracket or ampersand, because Dash writes the prefix into the page unescaped.
PATH_SEGMENT = r"([A-Za-z0-9_.~@+=,:!-]|%[0-9A-Fa-f]{2})+"


def _variable(field: str) -> str:
    conventional = field in ("host", "port", "redis_url")
    return field.upper() if conventional else f"KAPPASTAR_{field.upper()}"


class Settings(BaseModel):
    """The server's settings; docs/deployment.md says what each one does."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    host: str = DEFAULT_HOST
    port: int = Field(8050, ge=1, le=65535)
    prefix: str = "/"
    debug: bool = False
    request_mb: float = Field(8, gt=0, le=64)
    # Each worker holds its own copy of the libraries, so a large host is not filled unasked.
    slots: int = Field(default_factory=lambda: min(usable_cores(), 4), ge=1, le=256)
    queue: int = Field(200, ge=1)
    queue_seconds: float = Field(1800, gt=0)
    time_limit: float = Field(180, gt=0)
    phase_limit: float = Field(60, gt=0)
    memory_mb: float = Field(2048, ge=64, le=2**30)
    abandon_after: float = Field(15, ge=2)
    cache_dir: Path | None = None
    cache_mb: float = Field(256, ge=1)
    redis_url: str | None = Field(None, repr=False)

    @field_validator("host")
    @classmethod
    def _ignore_compiler_target(cls, host: str) -> str:
        return DEFAULT_HOST if re.match(COMPILER_TARGET, host) else host

    @field_validator("prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        if prefix in ("", "/"):
            return "/"
        segments = prefix.removeprefix("/").removesuffix("/").split("/")
        if not all(re.fullmatch(PATH_SEGMENT, each) and each.strip(".") for each in segments):
            raise ValueError(
                "must be a path such as /course/, with spaces and other special characters "
                f"percent-encoded, not {prefix!r}"
            )
        return f"/{'/'.join(segments)}/"

    @field_validator("redis_url")
    @classmethod
    def _redis_address(cls, url: str | None) -> str | None:
        if url is not None:
            read_redis_url(url)
        return url

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """Read the settings, or exit with a line naming the variable that is wrong."""
        given = {field: environment.get(_variable(field)) for field in cls.model_fields}
        try:
            return cls.model_validate({field: text for field, text in given.items() if text})
        except ValidationError as error:
            first = error.errors()[0]
            reason = first["msg"].removeprefix("Value error, ")
            raise SystemExit(f"{_variable(str(first['loc'][0]))}: {reason}") from None
