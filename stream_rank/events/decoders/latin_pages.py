"""Tells the Latin code pages apart, by the one in which the words are spelled most plausibly.

Almost any bytes are valid in all of them, and a statistical detector often errs on a few names. But
the wrong page gives words that no language has, such as Dvoøák for Dvořák, or Muńoz for Muñoz.
"""

import operator
import re

WESTERN = "cp1252"
PAGES = (WESTERN, "cp1250", "cp1254", "cp1257")
"""Western, Central European, Turkish and Baltic."""

_ALPHABETS = {
    "Catalan and Italian": "àçèéìíïòóùú",
    "Czech": "áčďéěíňóřšťúůýž",
    "Danish and Norwegian": "åæéø",
    "Estonian": "äõöüšž",
    "Faroese": "áæðíóøúý",
    "French and Dutch": "àâæçèéêëîïôœùûüÿ",
    "German and Swedish": "äåéöüß",
    "Hungarian": "áéíóöőúüű",
    "Icelandic": "áæðéíóöúýþ",
    "Latvian": "āčēģīķļņšūž",
    "Lithuanian": "ąčęėįšųūž",
    "Polish": "ąćęłńóśźż",
    "Portuguese": "àáâãçéêíóôú",
    "Romanian": "ăâîşţ",
    "Serbo-Croatian and Slovene": "čćđšž",
    "Slovak": "áäčďéíľňóôšťúýž",
    "Spanish": "áéíñóúü",
    "Turkish": "âçğıîöşûü",
}
_VOWELS = "aeiouyáéíóúýàâãäåæèêëìîïòôõöøùûüăąęěıőůűāēėīįūų"
_VOWEL, _CONSONANT = f"[{_VOWELS}]", f"[^{_VOWELS}]"
# Contexts in which a letter is hardly ever written. Beside each pattern is the letter that the same
# byte has in another page.
_WESTERN_MISSPELLINGS = (
    "[aeáéíúý]è|(?<![gq])uè|è[aeiouáíý]|iè$",  # č
    "[aouáéí]ø|ø[aáéí]",  # ř
    "[aeiou]æ",  # ć
    "[ìù].",  # ě and ů
    "[aeáí]ò",  # ň
    f"ñ(?!{_VOWEL})",  # ń
    "ã[^eios]",  # ă
    "õ(?!e)",  # ő
    "[eêi]û|û[^lmnrt]",  # ű and ū
    "ý[^ðr]",  # ı
    "þ(?![oóöúýr])",  # ş, ţ and ž
)
_MISSPELLINGS = {
    WESTERN: _WESTERN_MISSPELLINGS,
    "cp1250": (
        f"{_CONSONANT}(?<!r)č{_CONSONANT}",  # è
        f"(?<!{_VOWEL})[ćř](?!{_VOWEL})",  # æ and ø
        f"(?<!{_VOWEL})ń|ń{_VOWEL}",  # ñ
        "ă[eo]",  # ã
        "őe",  # õ
    ),
    "cp1254": (*_WESTERN_MISSPELLINGS, f"(?<!{_VOWEL})ğ"),  # ð
    "cp1257": ("ų.", ".į.", f"ķ(?!{_VOWEL})", f"[ēė]{_VOWEL}"),  # ø, á, í, ç and ë
}
# Any byte above ASCII may be a letter, except those that are punctuation in all of these pages.
_WORD = re.compile(rb"[^\x00-@\[-`{-\x7f\x84\x85\x91-\x97\xa0\xab\xb0\xb4\xb7\xbb]{3,}")
_CHANGE_COST = 0.2
"""Most files are Western, so another page must correct over this share of the words it changes."""


def likeliest(sample: bytes) -> str:
    """The page that gives the fewest implausible words.

    >>> likeliest("Jiří Dvořák".encode("cp1250")), likeliest("Søren Muñoz".encode("cp1252"))
    ('cp1250', 'cp1252')
    """
    words = [word for word in set(_WORD.findall(sample)) if not word.isascii()]
    readings = {page: [_read(word, page) for word in words] for page in PAGES}
    faults = {page: _implausible(readings[page], page) for page in PAGES}
    changes = {page: sum(map(operator.ne, readings[page], readings[WESTERN])) for page in PAGES}
    better = [p for p in PAGES if faults[p] + _CHANGE_COST * changes[p] < faults[WESTERN]]
    return min(
        better,
        key=lambda page: (faults[page], _foreign_letters("".join(readings[page])), changes[page]),
        default=WESTERN,
    )


def _read(word: bytes, page: str) -> str:
    return word.decode(page, "replace").lstrip("¿¡").replace("İ", "i").lower()


def _implausible(words: list[str], page: str) -> int:
    misspelling = re.compile("|".join(_MISSPELLINGS[page]))
    return sum(bool(_foreign_letters(word) or misspelling.search(word)) for word in words)


def _foreign_letters(text: str) -> int:
    """How many distinct letters lie outside the one alphabet that covers the text best."""
    text = text.replace("õe", "")  # the only õ of Portuguese; any other is Estonian
    letters = {letter for letter in text if not letter.isascii()}
    return min(len(letters.difference(alphabet)) for alphabet in _ALPHABETS.values())
