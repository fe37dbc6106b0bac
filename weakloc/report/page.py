"""The report: one HTML file with its figures inside, and no script."""

from __future__ import annotations

import re
from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import weakloc
from weakloc.report.outcome import Outcome, Panel, Rows, Section, shown_rows

# A longer table belongs in the CSV file.
_MAX_ROWS = 60
# Characters: two lines of a highlight's card on a phone.
_SHORT_VALUE = 30


def page(outcome: Outcome, images: dict[str, bytes], inputs: dict[str, Any]) -> str:
    """The whole page; `images` holds a PNG for each panel's name."""
    here = files("weakloc.report")
    parts = [_section(section, images) for section in outcome.parts()]
    if outcome.print_columns:
        parts.append(_columns(outcome.columns))
    return Template((here / "page.html").read_text("utf-8")).substitute(
        style=(here / "style.css").read_text("utf-8"),
        title=escape(outcome.subject or outcome.title),
        kicker=escape(outcome.title if outcome.subject else "weakloc"),
        highlights=_pairs(outcome.highlights, "highlights"),
        warnings=_warnings(outcome),
        sections="\n".join(parts),
        provenance=_provenance(inputs),
        version=escape(weakloc.__version__),
    )


def _prose(text: str) -> str:
    """Plain text as HTML, with `commands` set as code and N^¼ and τ_φ typeset."""
    html = re.sub("`([^`]+)`", r"<code>\1</code>", escape(text))
    return html.replace("^¼", "<sup>1/4</sup>").replace("_φ", "<sub>φ</sub>")


def _pairs(rows: Rows, style: str) -> str:
    items = "".join(
        f"<div{_marked('long', len(b) > _SHORT_VALUE)}>"
        f"<dt>{_prose(a)}</dt><dd>{_value(b)}</dd></div>"
        for a, b in rows
    )
    return f'<dl class="{style}">{items}</dl>' if rows else ""


def _marked(style: str, applies: bool) -> str:
    return f' class="{style}"' if applies else ""


def _value(text: str) -> str:
    """A value may be a user's own text, so it gets no markup but that of its error."""
    return re.sub(r"± [\d.]+", r'<span class="error">\g<0></span>', escape(text))


def _warnings(outcome: Outcome) -> str:
    items = "".join(
        f"<li>{_prose(w.message)} <code>{escape(w.code)}</code></li>" for w in outcome.warnings
    )
    if not items:
        return '<p class="clear">None of the checks raised a warning.</p>'
    return f'<aside class="warnings"><h2>Before you use these numbers</h2><ul>{items}</ul></aside>'


def _section(section: Section, images: dict[str, bytes]) -> str:
    text = f"<p>{_prose(section.text)}</p>" if section.text else ""
    figures = "".join(_figure(panel, images[panel.name]) for panel in section.panels)
    return (
        f"<section><h2>{escape(section.title)}</h2>{text}"
        f'<div class="grid">{figures}{_pairs(section.rows, "numbers")}</div></section>'
    )


def _figure(panel: Panel, image: bytes) -> str:
    source = f"data:image/png;base64,{b64encode(image).decode()}"
    return (
        f'<figure><img alt="{escape(panel.title)}" src="{source}">'
        f"<figcaption><b>{escape(panel.title)}.</b> {_prose(panel.caption)}</figcaption></figure>"
    )


def _columns(columns: dict[str, Any]) -> str:
    styles = [_marked("words", isinstance(cells[0], str)) for cells in columns.values()]

    def line(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(styles, cells, strict=True)
        return "<tr>" + "".join(f"<{tag}{s}>{escape(cell)}</{tag}>" for s, cell in pairs) + "</tr>"

    head = line("th", columns)
    body = "".join(line("td", row) for row in shown_rows(columns, _MAX_ROWS))
    return (
        '<section><h2>Table</h2><div class="scroll">'
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table></div></section>"
    )


def _provenance(inputs: dict[str, Any]) -> str:
    """The command, its arguments and the device file: enough to compute the report again."""
    rows = [("command", f"weakloc {inputs['command']}")] + [
        (name.replace("_", "-"), ", ".join(map(str, v)) if isinstance(v, tuple) else str(v))
        for name, v in inputs["arguments"].items()
        if v not in (None, False, ()) or type(v) in (int, float)
    ]
    text = getattr(inputs.get("device"), "text", "")
    device = f"<details><summary>The device file</summary><pre>{escape(text)}</pre></details>"
    return _pairs(rows, "numbers") + (device if text else "")
