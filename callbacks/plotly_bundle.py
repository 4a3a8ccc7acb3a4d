"""Plotly's script, rearranged so that it starts in a tenth of the time.

As shipped, it sets up some fifty kinds of trace, and all of it stands in a function that a browser
parses a second time on its main thread. Here it stands at the top level and sets up only scatter
plots and heat maps; ``assets/modules/adapters/plotly-loader.mjs`` adds what a figure needs.
This rests on the form of the minified file. One of another form is served as it is.
"""

import re
from importlib.resources import files

_WRAPPED = re.compile(
    r"(?P<licence>/\*\*.{0,400}?\*/).{0,400}?"
    r'(?P<body>"use strict";var Plotly=.*)return Plotly;\s*\}\)\);\s*',
    re.DOTALL,
)
_REGISTRATION = re.compile(r"\.register\(\[((?:[\w$]+\(\),){30,}[\w$]+\(\))\]\)")


def _module_of(trace: str, script: str) -> str | None:
    """The name of the function that sets up a kind of trace and returns its module."""
    place = script.find(f'moduleType:"trace",name:"{trace}"')
    definitions = re.findall(
        r"var ([\w$]+)=[\w$]+\(\([\w$,]+\)=>", script[max(0, place - 1000) : place]
    )
    return definitions[-1] if place >= 0 and definitions else None


def rearranged(script: str) -> str:
    """The script with the same functions, and with the table ``window.lazyPlotlyModules``."""
    parts = _WRAPPED.fullmatch(script)
    registration = parts and _REGISTRATION.search(parts["body"])
    heatmap = _module_of("heatmap", script)
    surface = _module_of("surface", script)
    if not (parts and registration and heatmap and surface):
        return script
    table = f"{{surface:()=>[{surface}()],others:()=>[{registration[1]}]}}"
    replacement = f".register([{heatmap}()]);window.lazyPlotlyModules={table}"
    return f"{parts['licence']}\n{parts['body'].replace(registration[0], replacement)}"


def plotly_script() -> str:
    """What the page is served."""
    shipped = files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")
    return rearranged(shipped)
