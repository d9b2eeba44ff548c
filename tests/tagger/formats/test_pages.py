"""Word documents, web pages and PDF."""

import io
import textwrap

import pytest

from tagger import formats
from tagger.errors import InputError
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.reading import zipped


def sentences(data, **options):
    found = formats.read(io.BytesIO(data), name="in", **options)
    return [d.text[s.start : s.end] for d in found for s in d.sentences]


def word_file(body, start=""):
    space = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    xml = f'{start}<document xmlns="{space}"><body>{body}</body></document>'
    return zipped({"[Content_Types].xml": b"<Types/>", "word/document.xml": xml.encode()})


WORD = word_file(
    "<p><pPr><tabs><tab/></tabs></pPr><r><t>Ferry news</t></r></p>"
    "<p><r><t>Mi</t></r><hyperlink><r><t>ra </t></r></hyperlink>"
    "<del><r><delText>Quill</delText><tab/></r></del><ins><r><t>Quell</t></r></ins>"
    "<moveFrom><r><t> moved</t></r></moveFrom><r><rPr><vanish/></rPr><t> hidden</t></r>"
    "<r><instrText>PAGE</instrText><t> sailed.</t></r></p>"
    "<p><pPr><rPr><del/></rPr></pPr><r><t>Joined </t></r></p><p><r><t>up.</t></r></p>"
    "<tbl><tr><tc><p><r><t>Oslo</t></r></p></tc><tc><p><r><t>Bergen</t></r></p></tc></tr></tbl>"
)


def test_word_paragraphs_cells_and_tracked_changes():
    warnings = []
    expected = ["Ferry news", "Mira Quell sailed.", "Joined up.", "Oslo", "Bergen"]
    assert sentences(WORD, warn=warnings.append) == expected
    assert "tracked change" in warnings[0]


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="damaged"):
        sentences(word_file("<p><r><t>&a;</t></r></p>", '<!DOCTYPE d [<!ENTITY a "aa">]>'))


PAGE = """<!DOCTYPE html><html><head><meta charset="{}"><title>News</title>
<style>p {{ color: red }}</style><script>if (a < b) write("<p>No</p>")</script></head>
<body><h1>{}</h1><p>Mi<b>ra</b> Quell &amp; Bo
   sailed<!-- no --><p>Next<div hidden><div>No</div>No</div><ul><li>One<li>Two</ul>
<table><tr><td>Oslo<td><ruby>京<rt>no</ruby>都</table></body></html>"""


@pytest.mark.parametrize(
    ("encoding", "declared", "heading"),
    [("utf-8", "latin1", "Zoë"), ("cp1252", "iso-8859-1", "“Zoë”"), ("koi8_r", "KOI8-R", "Юг")],
)
def test_a_page_gives_the_text_that_a_browser_shows(encoding, declared, heading):
    found = sentences(
        PAGE.format(declared, heading).encode(encoding, "xmlcharrefreplace"), warn=pytest.fail
    )
    assert found == [heading, "Mira Quell & Bo sailed", "Next", "One", "Two", "Oslo", "京都"]


def pdf_file(pages, trailer=""):
    """Each page is its lines, as a height on the page, a type size and a text."""
    kids = " ".join(f"{4 + 2 * n} 0 R" for n in range(len(pages)))
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}/MediaBox[0 0 600 800]>>",
        "<</Type/Font/Subtype/Type1/BaseFont/Courier>>",
    ]
    for lines in pages:
        drawn = "\n".join(f"BT/F {size} Tf 50 {y} Td({text})Tj ET" for y, size, text in lines)
        fonts = "/Resources<</Font<</F 3 0 R>>>>"
        objects.append(f"<</Type/Page/Parent 2 0 R{fonts}/Contents {len(objects) + 2} 0 R>>")
        objects.append(f"<</Length {len(drawn)}>>stream\n{drawn}\nendstream")
    body = "".join(f"{n} 0 obj\n{each}\nendobj\n" for n, each in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer<</Root 1 0 R{trailer}>>\n%%EOF".encode()


def test_printed_lines_are_not_sentences():
    story = [
        "The harbour board of Port Ansel met Mira Quell of Northern Lines on Tuesday.",
        "She said that the yard in Copenhagen and an Oslo-based firm will build two boats.",
    ]
    lines = textwrap.wrap(story[0], 41)
    lines += ["She said that the old yard in Copen-", "hagen and a rather well known Oslo-"]
    lines += ["based firm will build two boats."]
    pages = [
        [(770, 10, "Harbour Post"), *top, (30, 10, str(number))]
        + [(680 - 12 * n, 10, line) for n, line in enumerate(part)]
        for number, top, part in ((1, [(700, 16, "Ferry News")], lines[:3]), (2, [], lines[3:]))
    ]
    assert sentences(pdf_file(pages)) == [
        "Ferry News",
        story[0],
        story[1].replace("yard", "old yard").replace("an Oslo", "a rather well known Oslo"),
    ]


def test_a_pdf_without_readable_text_says_why():
    with pytest.raises(InputError, match="scan; run OCR"):
        sentences(pdf_file([[]]))
    lock = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'1' * 64}>/U<{'2' * 64}>>>/ID[<00><00>]"
    with pytest.raises(InputError, match="encrypted"):
        sentences(pdf_file([[(700, 10, "Secret.")]], lock))
    with pytest.raises(InputError, match="damaged"):
        sentences(b"%PDF-1.4\nnothing")


def test_damaged_pages_are_refused_or_sound():
    fuzz(WORD, "in.docx", 200)
    fuzz(PAGE.format("cp1252", "Zoë").encode("cp1252", "ignore"), "in.html", 200)
    fuzz(pdf_file([[(700, 10, "Ann ran to the har-"), (688, 10, "bour.")]]), "in.pdf", 6)
