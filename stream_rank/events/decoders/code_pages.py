"""Guesses the code page of text that is not Unicode, and refuses where two fit as well."""

import codecs
import itertools
import re
import unicodedata

from stream_rank.events.decoders import latin_pages
from stream_rank.events.names import shown
from stream_rank.events.refusal import Refusal

_SINGLE_BYTE = [f"cp{number}" for number in (*range(1250, 1258), 874)]
# For each double-byte code page, the bytes of its everyday characters and punctuation.
_EVERYDAY = {
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "big5hkscs": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
}
_CELL = re.compile(rb'[^,;\t\r\n"]+')
_WORD = re.compile(r"[^\x00-\x7f]+")
_INSIDE_LATIN_WORD = re.compile(r"(?<=[A-Za-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])")
# A run of accents, a symbol or fraction beside a letter, or a byte that cp1252 lacks.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3,}|(?<=\w)[£¥¦§¨¬¯±³¶¸¹¼½¾×÷]|[£¥¦§¨¬¯±³¶¸¹¼½¾×÷](?=[^\W\d])|\ufffd"
)
_SAMPLED_CELLS = 4096
# The detector's confidence in a clear winner, and how many times that of the next it is.
_CLEAR, _CLEAR_RATIO = 0.2, 3
# Distinct characters. On fewer than a few the detector errs, and many do not all fall into another
# code page's everyday range by chance.
_FEW_CHARACTERS, _MANY_CHARACTERS = 6, 20


def sample_of(data: bytes) -> bytes:
    """The distinct cells that are not ASCII, one on each line."""
    cells = dict.fromkeys(cell for cell in _CELL.findall(data) if not cell.isascii())
    return b"\n".join(itertools.islice(cells, _SAMPLED_CELLS))


def double_byte_pages(sample: bytes) -> list[str]:
    """The Chinese, Japanese and Korean code pages in which the sample is ordinary text."""
    # Chinese and Japanese names use some rare characters. Korean ones are all in Hangul.
    return [
        page
        for page in _EVERYDAY
        if _everyday_share(sample, page) >= (0.95 if page == "cp949" else 0.65)
    ]


def guess(sample: bytes) -> str:
    fitting = double_byte_pages(sample)
    if not fitting and _is_western(sample):
        return latin_pages.likeliest(sample)
    confidence = _confidences(sample)
    best = max(confidence, key=confidence.__getitem__, default="cp1252")
    if best in _SINGLE_BYTE and _is_alphabetic(sample, best):
        fitting.append(best)
    elif not fitting:  # such as a few names that are full of rare characters
        best = latin_pages.likeliest(sample) if best in latin_pages.PAGES else best
        may_be_chinese = best != "gb18030" and _everyday_share(sample, "gb18030") > 0
        fitting = [best, "gb18030"] if may_be_chinese else [best]
    first, *others = sorted(fitting, key=lambda page: -confidence.get(page, 0))
    characters = len(set("".join(_WORD.findall(_decoded(sample, first)))))
    bar = max([_CLEAR, *(_CLEAR_RATIO * confidence.get(page, 0) for page in others)])
    is_clear = characters >= _FEW_CHARACTERS and confidence.get(first, 0) >= bar
    if not others or is_clear or (characters >= _MANY_CHARACTERS and first == best):
        return first
    cell = sample.partition(b"\n")[0]
    readings = [
        f"{shown(_decoded(cell, page))} with --encoding {page}" for page in [first, *others]
    ]
    cause = f"it is not UTF-8, and its code page is unclear: {', or '.join(readings)}"
    raise Refusal(cause, encoding=first)


def _confidences(sample: bytes) -> dict[str, float]:
    import chardet

    found = chardet.detect_all(
        sample.replace(b"\n", b" "),
        ignore_threshold=True,
        include_encodings=[*_SINGLE_BYTE, *_EVERYDAY],
        no_match_encoding="cp1252",
    )
    confidence: dict[str, float] = {}
    for one in found:
        confidence.setdefault(codecs.lookup(one["encoding"] or "cp1252").name, one["confidence"])
    return confidence


def _decoded(sample: bytes, page: str) -> str:
    """Without a last character that is cut in two."""
    return codecs.getincrementaldecoder(page)("replace").decode(sample)


def _everyday_share(sample: bytes, page: str) -> float:
    """Of the distinct characters. 0 if the sample cannot be in this code page."""
    text = _decoded(sample, page)
    characters = "".join(_WORD.findall(text))
    if "\ufffd" in text or 2 * len(_INSIDE_LATIN_WORD.findall(text)) >= len(characters):
        return 0
    codes = [character.encode(page, "replace") for character in set(characters)]
    return sum(bool(_EVERYDAY[page].fullmatch(code)) for code in codes) / len(codes)


def _is_western(sample: bytes) -> bool:
    foreign = sum(map(len, _NOT_WESTERN.findall(_decoded(sample, "cp1252"))))
    return 8 * foreign <= sum(byte >= 0x80 for byte in sample)


def _is_alphabetic(sample: bytes, page: str) -> bool:
    """Whether the sample is words in an alphabet other than Latin, with capitals where they go."""
    words = _WORD.findall(_decoded(sample, page))
    letters = set("".join(words))
    return all(
        unicodedata.category(letter)[0] in "LM" and "LATIN" not in unicodedata.name(letter, "")
        for letter in letters
    ) and all(word in (word.upper(), word.lower(), word.title()) for word in words)
