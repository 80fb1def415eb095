from io import BytesIO
from zipfile import ZipFile

import docx
from lxml import html

import railtwin
from railtwin.dashboards.pictures import as_png, standalone
from railtwin.domain.moments import MINUTE, to_iso
from railtwin.infra.journal import Journal
from tests.dashboards.inquiry import SPAD_AT, logger_record, store

CONCLUSION = "It was at <b>ON</b>.\nफाटक बंद था"


def test_it_opens_with_the_page_to_sign_and_word_has_the_same(tmp_path):
    with Journal.open(tmp_path / "store.db") as journal:
        store(journal, logger_record(lawful_runs=0), tmp_path / "logger.jsonl")
    with railtwin.open(tmp_path / "store.db") as opened:
        period = (to_iso(SPAD_AT + it * MINUTE) for it in (-10, 5))
        inquiry = opened.open_inquiry(["UDPR", "BRRI"], *period, "An overrun", by="Officer")
        inquiry.claim("UDPR S-1", "yellow", at="08:00", made_by="Driver", words="A bell \x07 rang")
        inquiry.claim("UDPR S-1", "red", at="08:05", made_by="Guard")
        inquiry.exhibit("yard", "Past the signal", at="08:00:10")
        inquiry.exhibit("relays", "The tracks", items=["S-1", "1/2T"])
        inquiry.exhibit("speed", "No length is known")
        inquiry.write("conclusion", CONCLUSION)
        for suffix in ("html", "docx"):
            inquiry.report(tmp_path / f"report.{suffix}")
        inquiry.close()
        inquiry.seal(tmp_path / "sealed.zip")
        answered = [it["answer"] for it in inquiry.read()["claims"]]
    with railtwin.open(tmp_path / "other.db") as other:
        other.ingest(tmp_path / "sealed.zip")
        assert [it["answer"] for it in other.inquiry(inquiry.reference).read()["claims"]] == answered
    assert answered == ["contradicted", "cannot say"]

    page = html.fromstring((tmp_path / "report.html").read_text(encoding="utf-8"))
    [front] = page.find_class("front")
    headings = [it.text_content() for it in page.iter("h2")]
    assert headings[:7] == [
        *("What happened", "The passing sheet", "Conclusions", "What the record could not show"),
        *("Claims", "Exhibits", "The full timeline"),
    ]
    for words in ("Signal passed at danger: S-1", "At ON for", CONCLUSION, "Whether C2 is true"):
        assert words in front.text_content()
    assert "draft" in page.find_class("kind")[0].text
    assert "Not drawn" in page.get_element_by_id("exhibits").text_content()

    saved = BytesIO((tmp_path / "report.docx").read_bytes())
    word = docx.Document(saved)
    assert [it.text for it in word.paragraphs if it.style.name == "Heading 1"] == headings
    assert f"K1. {CONCLUSION}" in [it.text for it in word.paragraphs]
    assert word.sections[0].header.paragraphs[0].text == "SIMULATED EVIDENCE"
    assert (round(word.sections[0].page_width.mm), round(word.sections[0].page_height.mm)) == (210, 297)
    assert len(word.inline_shapes) == len(list(page.iter("svg"))) > 2
    assert {it.rpartition(".")[2] for it in ZipFile(saved).namelist() if "media/" in it} == {"png"}


def test_a_drawing_takes_its_colours_with_it():
    signal = '<g class="signal" data-state="red"><path class="head"/></g>'
    assert "fill:#e0303b" in standalone(
        f'<svg xmlns="http://www.w3.org/2000/svg" class="yard">{signal}</svg>'
    )


def test_a_picture_keeps_its_labels_where_it_names_no_font():
    def picture(label):
        opening = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 20" font-family="sans-serif">'
        return as_png(f'{opening}<text y="15">{label}</text></svg>')

    assert picture("km/h") != picture("")
