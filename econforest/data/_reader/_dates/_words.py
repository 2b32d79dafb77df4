"""The words and remarks around the numbers of a date, reduced to a few English ones."""

import functools
import re
import unicodedata

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# German, French, Spanish, Portuguese, Italian, Dutch and the Scandinavian languages.
_FOREIGN_MONTHS = (
    "januar janner janvier janv enero ene janeiro gennaio gen januari",
    "februar fevrier fevr fev febrero fevereiro febbraio februari",
    "marz maerz mrz mars marzo marco maart mrt marts",
    "avril avr abril abr aprile",
    "mai mayo maio maggio mag mei maj",
    "juni juin junio junho giugno giu",
    "juli juillet juil julio julho luglio lug",
    "aout aou agosto ago augustus augusti",
    "septembre septiembre setiembre setembro settembre set",
    "oktober okt octobre octubre outubro out ottobre ott",
    "novembre noviembre novembro",
    "dezember dez decembre diciembre dic dezembro dicembre desember des",
)
_OTHER_WORDS = {
    "q": "quarter qtr quartal vierteljahr vj trimestre trim kwartaal kvartal kv",
    "w": "week wk woche semaine semana settimana vecka uke uge",
    "h": "half halbjahr hj semestre semester",
    "m": "mm",
    "": "de del of",
    "1": "first",
    "2": "second",
    "3": "third",
    "4": "fourth",
}
_WORDS = {
    word: meaning
    for meaning, words in [*zip(MONTH_NAMES, _FOREIGN_MONTHS, strict=True), *_OTHER_WORDS.items()]
    for word in words.split()
}
_ONLY_NUMBERS = re.compile(r"[\d/.:-]*", re.ASCII)
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?<=\S)\s*(\[[^\]]*\]|\([^)]*\)|\*+|(?<=[\d ])[efpr])$", ""),  # provisional, and so on
        (r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\.?,? +", ""),
        (r"^(yr|[cf]?y|x|year) ?(?=\d{4})", ""),
        (r"(?<=^\d{4})(jj00|年度?|년)$", ""),
        (r"[年년] ?第?(\d)(季度|四半期|분기)$", r"q\1"),
        (r"[月월日일]$", ""),
        (r"[年月년월] ?", "-"),
        (r"(?<=\d)(st|nd|rd|th|er|eme|[eo°.]) ?(?=[a-z]{3})", " "),
    ]
]


@functools.lru_cache(2**12)
def plain_date(text: str) -> str:
    """Rewrite a date without accents, remarks, weekday or foreign words."""
    if _ONLY_NUMBERS.fullmatch(text):
        return text
    letters = unicodedata.normalize("NFKD", text.casefold())
    text = unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    text = re.sub("[a-z]+", lambda word: _WORDS.get(word[0], word[0]), text)
    return re.sub(r" ?([-/]) ?", r"\1", " ".join(text.replace("–", "-").split()))
