"""A lesson's text as Markdown with LaTeX, in which a plain formula stays what was typed."""

import re
from typing import Any

from dash import dcc

_PARTS = re.compile(
    r"""
      (?P<math> \$\$.+?\$\$ | (?<![\w$]) \$ (?=\S) (?:\\.|[^$\\])+? (?<=\S) \$ (?![\d$]) )
    | (?P<kept> (?P<ticks>`+).+?(?P=ticks) | \\[^\w\s] | \]\([^()\s]*\) | ^[ ]*\*[ ] )
    | (?<![^\s(\[“"'-]) (?P<mark>\*{1,3}|_{1,3}) (?P<inner>[^\s*_].*?) (?<=\S) (?P=mark)
      (?![^\s)\].,;:!?”"'-])
    | (?P<sign> [*_$<] | !(?=\[) )
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
"""Emphasis counts only around whole words, and a dollar only as Pandoc reads it. An image would be
fetched from another host, so it becomes a link."""


def markdown(text: str) -> str:
    """With every sign escaped that is more likely meant as it stands: 2*x*y, κ*(t), $5, <b>."""

    def escape(part: re.Match[str]) -> str:
        if part["mark"]:
            return part["mark"] + markdown(part["inner"]) + part["mark"]
        if part["math"] and part["math"].startswith("$$"):
            return f"\n\n$$\n{part['math'][2:-2].strip()}\n$$\n\n"
        return f"&#{ord(part['sign'])};" if part["sign"] else part[0]

    # A line never breaks at an equals or a minus sign; in LaTeX and code the spaces must stay.
    escaped = _PARTS.sub(escape, text)
    return re.sub(
        r"(\$\$.+?\$\$|\$.+?\$|`.+?`)| ([=−]) ",
        lambda found: found[1] or f"\xa0{found[2]}\xa0",
        escaped,
        flags=re.DOTALL,
    )


def rich_text(*paragraphs: str, **props: Any) -> dcc.Markdown:
    """MathJax is loaded only for a text that needs it."""
    text = "\n\n".join(map(markdown, paragraphs))
    return dcc.Markdown(text, mathjax="$" in text, dedent=False, link_target="_blank", **props)
