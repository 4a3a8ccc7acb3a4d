"""Models from outside the package."""

import importlib.util
import inspect
import os
import sys
from functools import cache
from pathlib import Path
from typing import TypeVar

from solver.errors import ScenarioError, quoted
from solver.keys import find_choice
from solver.models import MODELS
from solver.models.base import Model

SETTING = "KAPPASTAR_MODELS"
BUILT_IN = frozenset(MODELS)

ModelClass = TypeVar("ModelClass", bound=type[Model])


def register_model(model: ModelClass) -> ModelClass:
    """Make a model known under its `name`; also a decorator. A name of one's own may be used again.

    Args:
        model: A subclass of `Model` with a `name`, a `title`, a `blurb`, `build` and `equations`.

    >>> import kappastar as ks
    >>> @ks.register_model
    ... class Still(ks.Model):
    ...     title, blurb = "Still", "Two waves and no source."
    ...     name: str = "still"
    ...
    ...     def build(self):
    ...         return ks.System((ks.Arc(1.0, speed=(ks.number(1), ks.number(-1))),))
    ...
    ...     def equations(self):
    ...         return []
    >>> ks.simulate(ks.Scenario.from_dict({"model": {"name": "still"}})).verdict().outcome
    'met'
    """
    if Model not in getattr(model, "__mro__", ()):
        raise TypeError("expected a subclass of Model")
    declared: type[Model] = model
    name = declared.model_fields["name"].default
    missing = [key for key in ("title", "blurb") if not hasattr(model, key)]
    if missing or inspect.isabstract(model):
        raise TypeError(
            f"{model.__name__} needs {', '.join([*missing, *model.__abstractmethods__])}"
        )
    if not name or find_choice(name, [name]) is None:
        raise ValueError(
            f"{model.__name__} needs a name of words joined by hyphens, not {quoted(name)}"
        )
    if find_choice(name, tuple(BUILT_IN)):
        raise ValueError(f"{quoted(name)} is the name of a built-in model")
    MODELS[name] = model
    return model


def load_model_files() -> None:
    """Run the Python files that the setting names. Only whoever starts the program can set it."""
    for text in filter(None, os.environ.get(SETTING, "").split(os.pathsep)):
        _run_file(Path(text).resolve())


@cache
def _run_file(path: Path) -> None:
    name = f"kappastar_models_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise ScenarioError(SETTING, f"{quoted(str(path), 200)} is not a Python file")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
