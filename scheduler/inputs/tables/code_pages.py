"""Which code page a file that is not UTF-8 was most likely saved in.

A table often has only one or two accented words, too few for statistics: from so little,
charset-normalizer takes Järvenpää for Japanese. So words in Latin letters are matched against
alphabets, and the library only tells other scripts apart.
"""

import codecs
import locale
import re
from itertools import islice, pairwise

# The letters that languages add to ASCII, the commonest code page first.
_ALPHABETS = {
    "cp1252": "äöüßé àâçéèêëîïôùûüÿœ áéíóúñüºª áàâãçéêíóôõúºª àèéìíïòóùúü åäöæøéšž áðéíóúýþæö",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "çğıİöşüâ",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "cp850": "äöüßé àâçéèêëîïôùûü áéíóúñü áàâãçéêíóôõú åäöæøé",
}
_OTHER_SCRIPTS = (
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
)
# Signs that stand next to a word, and those that may also stand inside one.
_BESIDE = "°²³µ£€§©®™±×½¼¾«»“”„‘¿¡•…"
_INSIDE = "’–—·´\xa0"


def likeliest_code_page(data: bytes) -> str:
    found = (match[0][:200] for match in re.finditer(rb"[\x40-\xff]+", data))
    words = list(islice((word for word in found if not word.isascii()), 500))
    # A spreadsheet on this machine would have saved in the machine's own code page.
    own = codecs.lookup(locale.getencoding()).name
    misfits = {
        page: sum(_misfits(word.decode(page, "replace"), page) for word in words)
        for page in sorted(_ALPHABETS, key=lambda page: page != own)
    }
    latin = min(misfits, key=misfits.__getitem__)
    # Latin words mix accented letters with plain ones. Other scripts use few ASCII bytes.
    sample = b" ".join(words)
    high = sum(byte > 127 for byte in sample)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}|(?<!\S)[\xc0-\xff]{2,3}(?!\S)", sample)))
    if in_runs < high / 2 and (high < 4 or misfits[latin] < high / 3):
        return latin
    return own if own in _OTHER_SCRIPTS else _other_script(sample) or latin


def _misfits(word: str, page: str) -> int:
    """How many of a word's signs fall outside the code page's alphabet that fits it best."""
    word = re.sub(f"[{_INSIDE}]", "", word).strip(_BESIDE)
    signs = [sign for sign in word if not sign.isascii()]
    # A capital after a small letter, as in CafŽ, points to the wrong code page too.
    capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    return capitals + min(
        sum(sign not in letters and sign.lower() not in letters for sign in signs)
        for letters in _ALPHABETS[page].split()
    )


def _other_script(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Repeated, since the library names no language for a short text.
    sample = b" ".join([sample] * (1 + 200 // len(sample)))
    matches = from_bytes(sample, cp_isolation=list(_OTHER_SCRIPTS), preemptive_behaviour=False)
    best = max(matches, key=lambda match: match.coherence - match.chaos, default=None)
    return best.encoding if best else None
