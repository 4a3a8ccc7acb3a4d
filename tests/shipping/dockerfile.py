"""The Dockerfile as data, so that what is tested and measured is what it says."""

import json
import sys
from pathlib import Path

from tests.serving import ROOT


def instructions():
    """Each instruction as (keyword, the rest of its line)."""
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [tuple(line.split(maxsplit=1)) for line in lines if line and not line.startswith("#")]


def exec_form(text):
    """The JSON list at the end of a CMD, an ENTRYPOINT or a HEALTHCHECK."""
    return json.loads(text[text.index("[") :])


def serving_command():
    """The image's command, with the program taken from this environment."""
    name, *arguments = exec_form(dict(instructions())["CMD"])
    return [str(Path(sys.executable).with_name(name)), *arguments]
