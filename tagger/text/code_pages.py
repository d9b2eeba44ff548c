"""Guessing a legacy code page: the one in which the bytes best spell some language.

charset-normalizer alone misreads short files, so it only settles near ties and rare code pages.
"""

import codecs
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache

import charset_normalizer
import regex

from tagger.text.languages import base_language


@dataclass(frozen=True)
class _Spelling:
    """The letters beyond ASCII that these languages use, and the code pages they are saved in."""

    languages: str
    encodings: str
    common: str
    rare: str = ""
    latin: bool = True
    # For thousands of characters: the code page and the first bytes of those in everyday use.
    block: tuple[str, int, int] | None = None


_WESTERN = "cp1252 mac_roman cp850"
_WESTERN_LETTERS = "àáâãäåæçèéêëíîïñóôöøúü"
_CENTRAL = "cp1250 iso8859_2"
# Of equally good readings the first wins, so the more widespread come first.
_SPELLINGS = [
    _Spelling("fr", _WESTERN, "àâçéèêîôû", "ëïùüœ"),
    _Spelling("de", _WESTERN, "äöüßé"),
    _Spelling("es gl eu", _WESTERN, "áéíóúñ", "üºª"),
    _Spelling("pt", _WESTERN, "áàâãçéêíóôõú", "ºª"),
    _Spelling("it ca", _WESTERN, "àèéìòù", "íóúçïü"),
    _Spelling("sv fi et", _WESTERN, "åäöé", "õüšž"),
    _Spelling("da no nb nn", _WESTERN, "åæøé"),
    _Spelling("nl af sq", _WESTERN, "éëï", "èêöüç"),
    _Spelling("is fo", "cp1252", "áðéíóúþæö", "ýø"),
    _Spelling("pl", _CENTRAL, "ąćęłńóśźż"),
    _Spelling("cs sk", _CENTRAL, "áčéěířšůýž", "ďňóťúäľôĺŕ"),
    _Spelling("hu", _CENTRAL, "áéíóöőúüű"),
    _Spelling("hr sl bs", _CENTRAL, "čćđšž"),
    _Spelling("ro", _CENTRAL, "ăâîşţ"),
    _Spelling("tr", "cp1254", "çğıİöşü", "âî"),
    _Spelling("lt", "cp1257", "ąčęėįšųūž"),
    _Spelling("lv", "cp1257", "āēīšūņļ", "čģķž"),
    _Spelling("ru uk be bg sr mk", "cp1251 koi8_r cp866 iso8859_5", "оеаинтсрвлкмдпуяыі",
              "бгжзйфхцчшщъьэюёїєґўјљњћђџѓќ", latin=False),
    _Spelling("ar fa ur", "cp1256 iso8859_6", "اليمونرتبةعدسفهكقأح",
              "ءآؤإئثجخذزشصضطظغىپچژگکـًٌٍَُِّْ", latin=False),
    _Spelling("el", "cp1253 iso8859_7", "αοιετνσςρηκπυμλάέίόή", "βγδζθξφχψωύώϊϋΐ", latin=False),
    _Spelling("he yi", "cp1255", "יוהלארתבמשנםעד", "גזחטךכןסףפץצק", latin=False),
    _Spelling("ko", "cp949", "이다는의에을를하가한고지로서기사은도리자니습수있",
              latin=False, block=("euc_kr", 0xB0, 0xC8)),
    _Spelling("zh", "gb18030", "的一是不了在人有我他这中大来上国个到说们为和年公司学日月用",
              latin=False, block=("gb2312", 0xB0, 0xD7)),
    _Spelling("ja", "cp932 euc_jp", "".join(map(chr, range(0x3041, 0x30FF))),
              latin=False, block=("euc_jp", 0xB0, 0xCF)),
    _Spelling("zh", "cp950", "的一是不了在人有我他這中大來上國個到說們為和年公司學日月用",
              latin=False, block=("big5", 0xA4, 0xC6)),
    _Spelling("th", "cp874", "านรอกเงมยลวดทสตะปับคหแพขจไใีิุู้่",
              "ฆฉชซญฎฏฐฑฒณถธผฝฟภฤศษฬฮฯำึืโๆ็๊๋์", latin=False),
]  # fmt: skip
_PUNCTUATION = "\xa0’‘“”„«»–—…•·€£¥§©®™°±×½²¿¡№،؛؟、。，：；！？（）「」『』《》【】\u3000"

_SAMPLE_WORDS = 1_500
_WORD = re.compile(rb"[^\x00-\x2f]+")  # no code page uses these bytes within a character
_ODD_ANYWHERE = r"\p{Ll}\p{Lu}(?<![a-z][A-Z])|\p{L}[‘“„«€£¥§©®™°±×½•¿¡№]\p{L}|[ךםןףץςةى]\p{L}"
_ODD_IN_LATIN = regex.compile(rf"{_ODD_ANYWHERE}|[\p{{L}}--\p{{ASCII}}]{{3}}", regex.VERSION1)
_ODD_ELSEWHERE = regex.compile(
    rf"{_ODD_ANYWHERE}|[a-zA-Z][\p{{L}}--\p{{ASCII}}][a-z ]|[\p{{L}}--\p{{ASCII}}][a-z]{{2}}"
    r"|[a-z][\p{Cyrillic}\p{Greek}\p{Arabic}\p{Hebrew}]",
    regex.VERSION1,
)
_WEIGHT_OF_COMMON, _WEIGHT_IN_BLOCK, _WEIGHT_OF_RARE = 1.0, 0.8, 0.6
_BONUS_FOR_LANGUAGE = 0.3
_NEAR = 0.02
_PLAUSIBLE = 0.3


def legacy_encoding(sample: bytes, language: str) -> str | None:
    """None if no code page gives plausible text."""
    words = [word for word in _WORD.findall(sample) if not word.isascii()]
    excerpt = b" ".join(words[:_SAMPLE_WORDS])[:20_000]
    language = base_language(language)
    fits: dict[str, float] = {}
    for spelling in _SPELLINGS:
        for encoding in spelling.encodings.split():
            if _decoded(sample, encoding) is not None:
                fit = _fit(excerpt.decode(encoding, "ignore"), spelling)
                fit += _BONUS_FOR_LANGUAGE * (language in spelling.languages.split())
                fits[encoding] = max(fit, fits.get(encoding, fit))
    hinted = [s.encodings for s in _SPELLINGS if language in s.languages.split()]
    if "cp1252" in fits and all("cp1252" in encodings for encodings in hinted):
        # By far the likeliest where the evidence is thin, or is a few names in English text.
        evidence = sum(byte > 0x7F for byte in excerpt)
        is_sparse = 20 * len(words) < len(sample.split())
        fits["cp1252"] += min(0.8 / max(evidence, 1), 0.28) + 0.15 * is_sparse
    best = max(fits.values(), default=0)
    if best < _PLAUSIBLE:
        return _by_statistics(sample, [])
    near = [encoding for encoding, fit in fits.items() if fit >= best - _NEAR]
    if len({_decoded(sample, encoding) for encoding in near}) == 1 or "cp1252" in near:
        return near[0]
    return _by_statistics(sample, near) or max(near, key=fits.__getitem__)


def _decoded(sample: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeError:
        return None


def _fit(text: str, spelling: _Spelling) -> float:
    """The mean weight of the characters beyond ASCII, less a penalty for odd sequences."""
    counts = Counter(character for character in text if not character.isascii())
    weights = _weights(spelling)
    foreign = 0.3 if spelling.latin else 0.0
    total = sum(n * weights.get(c, foreign if c.isalpha() else -1.0) for c, n in counts.items())
    odd = (_ODD_IN_LATIN if spelling.latin else _ODD_ELSEWHERE).findall(f"{text} ", overlapped=True)
    return (total - len(odd)) / max(counts.total(), 1)


@cache
def _weights(spelling: _Spelling) -> dict[str, float]:
    weights = dict.fromkeys(_PUNCTUATION, _WEIGHT_OF_COMMON - 0.05)
    if spelling.encodings == _WESTERN:  # whose texts are full of each other's names
        weights |= dict.fromkeys(_WESTERN_LETTERS + _WESTERN_LETTERS.upper(), _WEIGHT_IN_BLOCK)
    if spelling.block:
        encoding, first, last = spelling.block
        for lead in range(first, last + 1):
            for trail in range(0x40, 0xFF):
                weights[bytes([lead, trail]).decode(encoding, "replace")] = _WEIGHT_IN_BLOCK
    for letters, weight in ((spelling.rare, _WEIGHT_OF_RARE), (spelling.common, _WEIGHT_OF_COMMON)):
        # Some pairs of Cyrillic code pages differ mostly in which letters are capitals.
        capitals = dict.fromkeys(letters.upper(), weight if spelling.latin else 0.8 * weight)
        for letter, value in (capitals | dict.fromkeys(letters, weight)).items():
            weights[letter] = max(value, weights.get(letter, 0))
    return weights


def _by_statistics(sample: bytes, candidates: list[str]) -> str | None:
    whole_lines = sample[: sample.rfind(b"\n") + 1] if len(sample) > 10_000 else sample
    matches = charset_normalizer.from_bytes(whole_lines or sample, cp_isolation=candidates)
    narrow = (match for match in matches if not match.encoding.startswith("utf"))
    return next((match.encoding for match in narrow), None)
