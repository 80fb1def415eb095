"""Whether text that was read in the Western code page was written in it. Any bytes can be read so."""

import re

_NOT_ASCII = re.compile(r"[^\x00-\x7f\xa0]+")
_ALONE = re.compile(r"([‘’“”«»–—…•°·×÷½¼¾£€§µ²³±©®™ºª¿¡àÀé])\1*|[“‘][–—…][”’]|[…°][”’]")
#: The two bytes of a Chinese character seldom read as two small letters.
_IN_A_WORD = re.compile(r"[“‘«’]?([À-ÖØ-ÞŒŠŽŸ]|[ß-öø-þœšž]{1,2}|Ç[ÃÕ]|ÄÄ)[”’»…]?")
_LETTER = re.compile(r"[A-Za-z]")


def looks_western(text: str) -> bool:
    """Beyond ASCII it has only punctuation, and an accent or two together within a word."""
    for run in _NOT_ASCII.finditer(text):
        beside_a_letter = _LETTER.search(text, max(0, run.start() - 1), run.end() + 1)
        if not (_ALONE.fullmatch(run[0]) or (beside_a_letter and _IN_A_WORD.fullmatch(run[0]))):
            return False
    return True
