import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagger.errors import InputError
from tagger.text import decode
from tagger.text.decode import read_lines

FILLER = b"plain line\n" * 40_000  # longer than the sample that a guess is made from


def lines(data, **options):
    return list(read_lines(io.BytesIO(data), name="in.txt", **options))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line", ["Zoë 😀\u2028\x85here", "Москва", "王明在北京上班。", "plain"])
def test_unicode_is_read_without_a_warning(encoding, mark, line):
    data = f"{mark}{line}\r\n\r{line}\n".encode(encoding)
    assert lines(data, warn=pytest.fail) == [line, "", line]
    assert lines(gzip.compress(data)) == [line, "", line]


@given(st.text("aé中\r\n"), st.integers(4, 9))
def test_lines_do_not_depend_on_where_chunks_end(text, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decode, "_CHUNK", size)
        assert lines(text.encode()) == text.splitlines()


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        ("café", "cp1252"),
        ("È là", "cp1252"),
        ("It’s £5 – “cheap”", "cp1252"),
        ("Søren met Núñez, Hélène, Müller and João.", "cp1252"),
        ("Die Bären müssen früh über die große Straße.", "cp1252 mac_roman cp850"),
        ("Paweł mieszka w Łodzi i często jeździ do Gdańska.", "cp1250 iso8859_2"),
        ("Иван Петров живёт в Москве.", "cp1251 koi8_r cp866"),
        ("زار محمد مدينة القاهرة يوم الجمعة.", "cp1256 iso8859_6"),
        ("Ο Γιώργος μένει στην Αθήνα.", "cp1253"),
        ("דוד גר בירושלים עם משפחתו.", "cp1255"),
        ("王明在北京大学工作。", "gbk"),
        ("王 B-PER\n明 I-PER\n在 O\n北 B-LOC\n京 I-LOC", "gbk big5"),
        ("田中さんは東京に住んでいます。", "shift_jis euc_jp"),
        ("김민수는 서울에 살고 있습니다.", "euc_kr"),
    ],
)
def test_a_code_page_is_guessed_and_told(text, encodings):
    for encoding in encodings.split():
        warnings = []
        assert lines(f"{text}\n".encode(encoding), warn=warnings.append) == text.split("\n")
        assert len(warnings) == 1
        assert warnings[0].startswith("in.txt: not UTF-8")


def test_the_language_settles_a_doubtful_code_page():
    data = "Győr".encode("cp1250")
    assert lines(data) == ["Gyõr"]
    assert lines(data, language="hu-HU") == ["Győr"]


def test_a_code_page_may_show_late():
    assert lines(FILLER + "café".encode("cp1252"))[-1] == "café"


def test_a_named_encoding_is_obeyed_unless_the_file_is_marked():
    assert lines("é".encode(), encoding="Latin-1") == ["Ã©"]
    assert lines("é".encode("utf-8-sig"), encoding="latin-1") == ["é"]
    assert lines("é a".encode("utf-16-be"), encoding="UTF-16") == ["é a"]


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        ("é\nü\n".encode() + b"a\xff\n", None, "in.txt, line 3: byte 0xFF is not valid utf-8"),
        ("é\r".encode() + FILLER + b"\xe9 ", None, "line 40002: byte 0xE9"),
        ("é\né".encode()[:-1], None, "line 2: byte 0xC3"),
        (b"one\ntw\0o\n", None, "line 2: .* U\\+0000"),
        ("a\nb\ud800c".encode("utf-16", "surrogatepass"), None, "line 2: .* not valid utf-16"),
        (b"a\n+2AA-", "utf-7", "line 2: .* U\\+D800"),
        (gzip.compress(FILLER)[:-20], None, "cut short"),
        (gzip.compress(FILLER)[:-8] + bytes(8), None, "damaged"),
        (b"%PDF-1.7\n", None, "a PDF file"),
        (bytes(range(256)) * 4, None, "binary"),
        (b"a", "klingon", "not a known encoding"),
        (b"a", "base64", "not a known encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(data, encoding, message):
    with pytest.raises(InputError, match=message):
        lines(data, encoding=encoding)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.txt: cannot be read"):
        list(read_lines(tmp_path / "absent.txt"))


def test_standard_input_is_read_and_left_open(monkeypatch):
    stdin = io.TextIOWrapper(io.BytesIO(gzip.compress(b"a\nb")))
    monkeypatch.setattr("sys.stdin", stdin)
    assert list(read_lines("-")) == ["a", "b"]
    assert not stdin.closed
