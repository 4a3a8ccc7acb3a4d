"""A digest of the files that the kernel is made of, under which it is kept on disk."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
OUTSIDE_THE_KERNEL = ("analysis", "models", "plots", "scenario", "api.py", "cli.py", "run.py")
"""What the time loop may not import, as the layers in pyproject.toml ensure. All else counts, so
a file that is added or moved cannot be overlooked."""


def kernel_digest(package: Path = PACKAGE) -> str:
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        name = path.relative_to(package)
        if name.parts[0] not in OUTSIDE_THE_KERNEL:
            digest.update(name.as_posix().encode() + b"\0" + path.read_bytes() + b"\0")
    return digest.hexdigest()[:16]
