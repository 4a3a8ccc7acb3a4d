"""The browser's modules as one script, and the style sheets as one.

Fetched one by one, their hundred files would take a third of the time to the first verdict. Each
module becomes a function that returns its exports, and stands after those that it imports. Only
the forms of ``import`` and ``export`` below are known, and any other is refused.
"""

import re
from pathlib import Path

_IMPORT = re.compile(
    r'^import (?:(?:\{(?P<names>[\w\s,]*)\}|\* as (?P<whole>\w+)) from )?"(?P<path>\.[^"]+)";$',
    re.MULTILINE,
)
_EXPORT = re.compile(
    r"^export (?=(?:async function|function|const) (\w+|\[[\w, ]+\]))", re.MULTILINE
)
_LEFT_OVER = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)


def joined_modules(entry: Path) -> str:
    """The module ``entry`` and all that it imports, which must be without circles."""
    folder = entry.resolve().parent
    done: dict[Path, str] = {}

    def slot(path: Path) -> str:
        return f'modules["{path.relative_to(folder).as_posix()}"]'

    def add(path: Path) -> None:
        def replace_import(found: re.Match[str]) -> str:
            other = (path.parent / found["path"]).resolve()
            if other not in done:
                add(other)
            if found["names"]:
                return f"const {{{found['names'].replace(' as ', ': ')}}} = {slot(other)};"
            return f"const {found['whole']} = {slot(other)};" if found["whole"] else ""

        source = _IMPORT.sub(replace_import, path.read_text(encoding="utf-8"))
        names = ", ".join(name.strip("[]") for name in _EXPORT.findall(source))
        source = _EXPORT.sub("", source)
        if unknown := _LEFT_OVER.search(source):
            raise ValueError(f"{path}: cannot join a module with the line {unknown[0]!r}")
        done[path] = f"{slot(path)} = (() => {{\n{source}return {{ {names} }};\n}})();\n"

    add(entry.resolve())
    return "\n".join(["const modules = {};", *done.values()])


def joined_styles(folder: Path) -> str:
    """The style sheets in the order of their names, as Dash would link them."""
    return "\n".join(path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.css")))
