"""A drawing that needs no style sheet, as SVG or as PNG, for wherever ours are not in force."""

import re
from functools import cache
from importlib.resources import files
from itertools import pairwise
from math import dist

import cssselect2
import resvg_py
import tinycss2
from lxml import etree

_SHEETS = ("assets/css/yard.css", "templates/report/chart.css")
#: The first of these that the machine has is used.
_FONTS = "Inter, 'Segoe UI', 'Noto Sans', Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif"
_VARIABLE = re.compile(r"var\((--[\w-]+)(?:,\s*([^)]+))?\)")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
#: Some 270 dots to the inch, across a sheet of A4 on its side.
_PIXELS = 2_800


def standalone(svg: str) -> str:
    root = etree.fromstring(svg.strip(), etree.XMLParser(recover=True, resolve_entities=False))
    _write_styles(cssselect2.ElementWrapper.from_xml_root(root), {})
    root.set("font-family", _FONTS)
    return str(etree.tostring(root, encoding="unicode"))


def as_png(svg: str) -> bytes:
    return bytes(resvg_py.svg_to_bytes(svg_string=standalone(svg), width=_PIXELS, background="#fff"))


@cache
def _matcher() -> cssselect2.Matcher:
    matcher = cssselect2.Matcher()
    text = "\n".join((files("railtwin.dashboards") / it).read_text("utf-8") for it in _SHEETS)
    for rule in tinycss2.parse_stylesheet(text, skip_comments=True, skip_whitespace=True):
        if rule.type == "qualified-rule":
            parsed = tinycss2.parse_blocks_contents(rule.content, skip_comments=True, skip_whitespace=True)
            declared = {it.name: tinycss2.serialize(it.value).strip() for it in parsed}
            for selector in cssselect2.compile_selector_list(rule.prelude):
                matcher.add_selector(selector, declared)
    return matcher


def _write_styles(element: cssselect2.ElementWrapper, inherited: dict[str, str]) -> None:
    """resvg knows neither variables nor `:is()`, so the cascade is worked out for it."""
    variables = dict(inherited)

    def resolved(value: str) -> str:
        return _VARIABLE.sub(lambda it: variables.get(it[1], it[2] or "none"), value)

    declared = {name: value for *_, rule in _matcher().match(element) for name, value in rule.items()}
    variables |= {name: resolved(value) for name, value in declared.items() if name.startswith("--")}
    style = {name: resolved(value) for name, value in declared.items() if not name.startswith("--")}
    if "font" in style:
        style["font-size"] = style.pop("font").split()[0]
    node = element.etree_element
    if "pathLength" in node.attrib and "stroke-dasharray" in style:
        scale = _length(node.get("d")) / float(node.attrib.pop("pathLength"))
        style["stroke-dasharray"] = " ".join(
            f"{float(it) * scale:.2f}" for it in style["stroke-dasharray"].split()
        )
    node.set("style", ";".join(f"{name}:{value}" for name, value in style.items()))
    for child in element.iter_children():
        _write_styles(child, variables)


def _length(straight_lines: str) -> float:
    numbers = [float(it) for it in _NUMBER.findall(straight_lines)]
    return sum(dist(*ends) for ends in pairwise(zip(numbers[::2], numbers[1::2], strict=True)))
