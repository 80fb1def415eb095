"""The report for Word. It is made from the HTML, so that the two always say the same."""

import re
from collections.abc import Iterator
from copy import deepcopy
from io import BytesIO
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph
from lxml import html
from lxml.html import HtmlElement

from railtwin.dashboards.pictures import as_png

#: In millimetres.
_A4, _MARGIN, _TALLEST_PICTURE = (210, 297), 15, 125
_INK, _MUTED, _SIMULATED = (RGBColor.from_string(it) for it in ("16202E", "586579", "6B3FB5"))
_SIZES = {
    "Normal": 9.5,
    "Title": 18,
    "Heading 1": 12.5,
    "Heading 2": 10.5,
    "Caption": 9.5,
    "Header": 8,
    "Footer": 8,
}
_STYLES = {"h1": "Title", "h2": "Heading 1", "h3": "Heading 2", "li": "List Bullet", "p": "Normal"}
_STYLES |= {"figcaption": "Caption", "caption": "Caption"}
_CELL = "Table Text"
_ON_A_NEW_LINE = ("br", "small", "cite")
_SVG = re.compile(r"<svg\b.*?</svg>", re.DOTALL)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_RULED = (
    f"<w:tblBorders {nsdecls('w')}>"
    + "".join(f'<w:{edge} w:val="single" w:sz="4" w:color="C9D0DA"/>' for edge in ("bottom", "insideH"))
    + "</w:tblBorders>"
)


def as_docx(page: bytes) -> bytes:
    text = _NOT_IN_XML.sub(" ", page.decode())
    # An HTML parser would fold the case of the drawings' attributes.
    drawings = iter(_SVG.findall(text))
    root = html.document_fromstring(_SVG.sub("<img>", text))
    writer = _Writer(drawings, root.findtext(".//title") or "", bool(root.find_class("simulated")))
    writer.write_children(root.body)
    file = BytesIO()
    writer.document.save(file)
    return file.getvalue()


class _Writer:
    def __init__(self, drawings: Iterator[str], title: str, is_simulated: bool) -> None:
        self.document, self._drawings = docx.Document(), drawings
        self._is_wide = self._breaks_page = False
        properties = self.document.core_properties
        properties.title, properties.author, properties.comments = title[:255], "railtwin", ""
        self._set_styles()
        self._set_page()
        section = self.document.sections[0]
        if is_simulated:
            section.header.paragraphs[0].add_run("SIMULATED EVIDENCE").font.color.rgb = _SIMULATED
        footer = section.footer.paragraphs[0]
        footer.add_run(f"{title} · Page ")
        footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))

    def write_children(self, parent: HtmlElement) -> None:
        for element in parent:
            if element.tag == "section":
                self._turn(to_wide="wide" in element.classes)
            if element.tag in _STYLES:
                self._paragraph(element)
            elif element.tag == "table":
                self._table(element)
            elif element.tag == "dl":
                self._definitions(element)
            elif "figures" in element.classes:
                self.document.add_paragraph(" · ".join(it.text_content() for it in element))
            elif element.tag == "img":
                self._picture()
            else:
                self.write_children(element)
            self._breaks_page |= "front" in element.classes

    def _set_styles(self) -> None:
        styles = self.document.styles
        for name, size in _SIZES.items():
            style, is_heading = styles[name], name.startswith("Heading")
            # The template's headings name the theme's font, which would prevail.
            for fonts in style.element.xpath(".//w:rFonts"):
                fonts.attrib.clear()
            style.font.name, style.font.size, style.font.color.rgb = "Calibri", Pt(size), _INK
            spacing = style.paragraph_format
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(8 * is_heading), Pt(3), 1
        styles["Caption"].font.bold, styles["Caption"].paragraph_format.keep_with_next = False, True
        cell = styles.add_style(_CELL, styles["Normal"].type)
        cell.base_style, cell.font.size, cell.paragraph_format.space_after = styles["Normal"], Pt(8.5), Pt(1)
        self._cell_style = cell.style_id

    def _set_page(self) -> None:
        section = self.document.sections[-1]
        section.orientation = WD_ORIENT.LANDSCAPE if self._is_wide else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = map(Mm, sorted(_A4, reverse=self._is_wide))
        section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(_MARGIN)
        section.header_distance = section.footer_distance = Mm(_MARGIN / 2)

    @property
    def _width(self) -> int:
        return _A4[self._is_wide] - 2 * _MARGIN

    def _turn(self, *, to_wide: bool) -> None:
        if to_wide != self._is_wide:
            self._is_wide, self._breaks_page = to_wide, False
            self.document.add_section()
            self._set_page()

    def _paragraph(self, element: HtmlElement) -> None:
        paragraph = self.document.add_paragraph(style=_STYLES[element.tag])
        if self._breaks_page:
            paragraph.paragraph_format.page_break_before, self._breaks_page = True, False
        if "signature" in element.classes:
            paragraph.paragraph_format.space_before = Pt(22)
        _add_text(paragraph, element)

    def _definitions(self, element: HtmlElement) -> None:
        paragraph = None
        for term, meaning in zip(element.iter("dt"), element.iter("dd"), strict=True):
            if paragraph and "beside" in element.classes:
                paragraph.add_run("     ")
            else:
                paragraph = self.document.add_paragraph()
            paragraph.add_run(f"{term.text_content()}: ").font.color.rgb = _MUTED
            _add_text(paragraph, meaning)

    def _picture(self) -> None:
        picture = self.document.add_picture(BytesIO(as_png(next(self._drawings))), width=Mm(self._width))
        scale = min(1, Mm(_TALLEST_PICTURE) / picture.height)
        picture.width, picture.height = round(picture.width * scale), round(picture.height * scale)

    def _table(self, element: HtmlElement) -> None:
        for caption in element.iter("caption"):
            self._paragraph(caption)
        rows = [list(row) for row in element.iter("tr")]
        widths = _shares(rows, self._width)
        table = self.document.add_table(1, len(widths))
        table.autofit = False
        table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(parse_xml(_RULED))
        blank: Any = table.rows[0]._tr
        for column, cell, width in zip(table.columns, table.rows[0].cells, widths, strict=True):
            column.width = cell.width = Mm(width)
            cell.paragraphs[0]._p.style = self._cell_style
        blank.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        table._tbl.remove(blank)
        # Copying one row is many times quicker than python-docx's own way of adding them.
        for row in rows:
            table._tbl.append(written := deepcopy(blank))
            if all(it.tag == "th" for it in row):
                written.trPr.append(OxmlElement("w:tblHeader"))
            for source, paragraph in zip(row, written.iter(qn("w:p")), strict=False):
                _add_text(Paragraph(paragraph, table), source)
        self.document.add_paragraph().paragraph_format.line_spacing = Pt(4)


def _shares(rows: list[list[HtmlElement]], whole: int) -> list[float]:
    """Each column has room for its longest word, and the rest goes to those with the most text."""
    columns = range(max(map(len, rows)))
    texts = [[row[it].text_content() for row in rows if len(row) == len(columns)] for it in columns]
    words = [min(16, max((len(word) for text in it for word in text.split()), default=1)) for it in texts]
    least = [5 + 1.8 * it for it in words]
    wanted = [max(0.1, min(150, max(map(len, it))) - word) for it, word in zip(texts, words, strict=True)]
    spare = max(0, whole - sum(least))
    widths = [it + spare * more / sum(wanted) for it, more in zip(least, wanted, strict=True)]
    return [it * whole / sum(widths) for it in widths]


def _add_text(paragraph: Paragraph, element: HtmlElement) -> None:
    at_line_start = True
    for piece, looks in _pieces(element, frozenset()):
        if text := piece.lstrip() if at_line_start else piece:
            run, at_line_start = paragraph.add_run(text), text.endswith("\n")
            if looks & {"b", "th", "badge"}:
                run.bold = True
            if looks & {"i", "cite"}:
                run.italic = True
            if looks & {"muted", "none", "scope", "small", "cite"}:
                run.font.color.rgb = _MUTED


def _pieces(element: HtmlElement, outer: frozenset[str]) -> Iterator[tuple[str, frozenset[str]]]:
    """Each run of text, with the tags and classes that it stands in."""
    looks = outer | {element.tag, *element.classes}
    if element.tag in _ON_A_NEW_LINE or (element.tag == "code" and "long" in outer):
        yield "\n", looks
    elif "badge" in element.classes and "h3" in outer:
        yield "· ", looks
    yield _flowed(element.text, looks), looks
    for child in element:
        yield from _pieces(child, looks)
        yield _flowed(child.tail, looks), looks


def _flowed(text: str | None, looks: frozenset[str]) -> str:
    """Only what someone wrote keeps its own lines."""
    return (text or "") if "written" in looks else re.sub(r"\s+", " ", text or "")
