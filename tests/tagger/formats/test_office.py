"""What Excel and Word files hold beyond plain cells and paragraphs."""

import io

import openpyxl
import pytest
from openpyxl.comments import Comment

from tagger import formats
from tagger.errors import InputError
from tagger.formats.xlsx import strict
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.reading import zipped

STRICT = "http://purl.oclc.org/ooxml"
LINKS = f"{STRICT}/officeDocument/relationships"


def read(data):
    warnings = []
    found = list(formats.read(io.BytesIO(data), name="in", warn=warnings.append))
    return found, " ".join(warnings)


def relationships(*pairs):
    items = (
        f'<Relationship Id="r{number}" Type="{LINKS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(pairs)
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(items)}</Relationships>'


def strict_workbook(cell="", *, sheet="sheet1.xml", settings=""):
    spaces = f'xmlns="{STRICT}/spreadsheetml/main" xmlns:r="{LINKS}"'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml"
    strings = ["text", "day", f"Mira read {STRICT}/spreadsheetml/main"]
    return zipped(
        {
            "[Content_Types].xml": "<Types>"
            f'<Override PartName="/xl/workbook.xml" ContentType="{kind}.sheet.main+xml"/>'
            f'<Override PartName="/xl/strings.xml" ContentType="{kind}.sharedStrings+xml"/>'
            "</Types>",
            "xl/workbook.xml": f'<workbook {spaces} conformance="strict">'
            '<workbookPr dateCompatibility="0"/>'
            f'<sheets><sheet name="Log" sheetId="1" r:id="r0"/></sheets>{settings}</workbook>',
            "xl/_rels/workbook.xml.rels": relationships(("worksheet", sheet)),
            "xl/strings.xml": f"<sst {spaces}>"
            + "".join(f"<si><t>{string}</t></si>" for string in strings)
            + "</sst>",
            "xl/sheet1.xml": f'<worksheet {spaces}><sheetData><row r="1">'
            '<c t="s"><v>0</v></c><c t="s"><v>1</v></c></row><row r="2">'
            '<c t="s"><v>2</v></c><c t="d"><v>2031-05-04</v></c></row>'
            f'<row r="3">{cell}</row></sheetData></worksheet>',
        }
    )


@pytest.mark.parametrize("chunk", [1 << 20, 200, 333])
def test_a_strict_workbook_is_read(chunk, monkeypatch):
    monkeypatch.setattr(strict, "_CHUNK", chunk)
    [document], warnings = read(strict_workbook())
    assert document.text == f"Mira read {STRICT}/spreadsheetml/main"
    assert (document.meta, warnings) == ({"day": "2031-05-04"}, "")


@pytest.mark.parametrize(
    ("cell", "text", "warning"),
    [
        ('<c t="str"><f>A2</f><v>Bo left.</v></c>', "Bo left.", ""),
        ('<c t="str"><f>""</f><v></v></c>', None, ""),
        ("<c><f>A2</f><v/></c>", None, "line 3: a formula has no saved result"),
        ('<c t="str"><f>A2</f></c>', None, "line 3: a formula has no saved result"),
        ("<c><f>A2</f><v>0</v></c>", "0", "line 3: a formula reads as 0"),
        ('<c t="e"><f>A0</f><v>#REF!</v></c>', "#REF!", "line 3: a formula's saved result is an"),
    ],
)
def test_a_formula_gives_its_result_or_a_warning(cell, text, warning):
    found, warnings = read(strict_workbook(cell, settings='<calcPr fullCalcOnLoad="1"/>'))
    assert [document.text for document in found[1:]] == ([text] if text else [])
    assert warning in warnings
    assert bool(warning) == bool(warnings)


def test_what_a_program_wrote_without_calculating_is_remarked_on():
    book = openpyxl.Workbook()
    for row in (["text"], ["Mira left."], ['=A2&" Again."'], ["=A2"]):
        book.active.append(row)
    book.active["A2"].comment = Comment("Check this", "Ines")
    book.save(file := io.BytesIO())
    found, warnings = read(file.getvalue())
    assert [document.text for document in found] == ["Mira left."]
    assert "line 3: a formula has no saved result" in warnings
    assert "(2 times)" in warnings
    assert "comments was left out" in warnings


def test_a_workbook_without_its_sheets_is_refused():
    with pytest.raises(InputError, match="it has no sheet"):
        read(strict_workbook(sheet="gone.xml"))


def paragraph(text):
    return f"<p><r><t>{text}</t></r></p>"


def word_file(body, kind="aFChunk", **parts):
    names = {name.replace("_", "."): data for name, data in parts.items()}
    spaces = f'xmlns="{STRICT}/wordprocessingml/main" xmlns:r="{LINKS}"'
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "word/document.xml": f"<document {spaces}><body>{body}</body></document>",
            "word/_rels/document.xml.rels": relationships(*((kind, f"/{n}") for n in names)),
            **names,
        }
    )


AROUND = f'{paragraph("Before.")}<altChunk r:id="r0"><altChunkPr/></altChunk>{paragraph("After.")}'
WEB_ARCHIVE = (
    'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n'
    'Content-Type: text/html; charset="cp1252"\nContent-Transfer-Encoding: quoted-printable\n\n'
    "<p>Zo=EB sai=\nled.</p>\n--b--\n"
)


@pytest.mark.parametrize(
    "part",
    [
        {"a_html": "<b>Zoë</b> sailed."},
        {"a_dat": "<html><body><p>Zoë sailed.</p></body></html>"},
        {"a_txt": "Zoë sailed.".encode("utf-16")},
        {"a_mht": WEB_ARCHIVE},
        {"a_docx": word_file(paragraph("Zoë sailed."))},
    ],
    ids=lambda part: next(iter(part)),
)
def test_an_inserted_file_is_read_in_its_place(part):
    [document], warnings = read(word_file(AROUND, **part))
    assert (document.text, warnings) == ("Before.\n\nZoë sailed.\n\nAfter.", "")


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (word_file(AROUND, a_rtf=r"{\rtf1 Lost.}"), "a.rtf (altChunk) was left out"),
        (word_file(AROUND), "(altChunk) is missing"),
        (word_file("", "header", a_xml=paragraph("Lost")), "a page header was left out"),
        (word_file("", "comments", a_xml=paragraph("Lost")), "comments was left out"),
        (word_file("", "diagramData", a_xml=paragraph("Lost")), "diagram was left out"),
        (word_file("", "package", a_xlsx=""), "an embedded file was left out"),
        (word_file("<p><r><rPr><vanish/></rPr><t>Lost</t></r></p>"), "hidden text was left out"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_text_that_is_left_out_is_remarked_on(data, warning):
    found, warnings = read(data)
    assert warning in warnings
    assert not any("Lost" in document.text for document in found)


def test_a_page_number_is_not_worth_a_remark():
    assert read(word_file(paragraph("Mira left."), "footer", a_xml=paragraph("1")))[1] == ""


def test_documents_inside_each_other_have_a_limit():
    data = word_file(paragraph("Deep."))
    for _ in range(4):
        data = word_file(AROUND, a_docx=data)
    with pytest.raises(InputError, match="nested deeper than the limit of 3"):
        read(data)


def test_damaged_files_are_refused_or_sound():
    fuzz(strict_workbook("<c><f>A2</f></c>"), "in.xlsx", 100)
    fuzz(word_file(AROUND, a_mht=WEB_ARCHIVE), "in.docx", 150)
