"""What a header says about its column, in the languages of the larger markets."""

import re
from functools import lru_cache

from solvers.files.text import words

_MEANINGS = {
    "date": r"\w*(date|datum)\w*|data|fecha|dato|paiva\w*|doba|dt|дата"
    r"|\w*日付?|日期|年月日|날짜|일자",
    "year": r"year|yr|yyyy|jahr|annee|ano|anno|jaar|rok",
    "month": r"month|mo|monat|mois|mes|mese|maand",
    "day": r"day|dy|tag|jour|dia|giorno|dag",
    "hour": r"hour(ending|beginning|utc)?|hours|hr|he|hb|h|stunde|heures?|horas?|ora|ore|uur|godz(ina)?"
    r"|hodina|timme|tunti|saat|час|時|시간",
    "minute": r"minutes?|min|minuto|minuut",
    "period": r"\w*period[eo]?|\w*interval+[eo]?|sp|ptu|isp|mtu|slot|block|quarter|q|qh|viertelstunde"
    r"|時刻コード",
    "time": r"\w*time(stamp)?|\w*zeit(punkt|stempel)?|stamp|ts|epoch|unix|utc|tijd|tid|aika|czas|horodat\w+"
    r"|start|begin\w*|время|時刻|时间",
    "start": r"\w*start\w*|\w*begin\w*|from|von|ab|debut|desde|inicio|inizio|van|fra|fran|od|hb",
    "end": r"end(ing|time|date)?|(interval|hour|period)end(ing|time)?|he|to|until|till?|bis|ende|fine?|hasta"
    r"|tot|eind\w*|slut+",
    "zone": r"\w*zone|tz|offset|utc",
    "bookkeeping": r"publi\w+|creat\w+|updat\w+|issued?|modified|generated|exported|run\w*|lastchanged"
    r"|retrieved|printed|emision|emissione|generado|download\w*|version"
    r"|erstellt|duration|dauer|length|resolution|sunrise|sunset",
    "revision": r"versi[oe]n\w*|revision|rev|vintage|edition",
    "current": r"current|latest|active|valid|final|actual|settled|approved|validated|definitive|revised"
    r"|corrected|aktuell|gultig|endgultig",
    "outdated": r"supersed\w+|obsolete|outdated|replaced|deleted|cancell?ed|withdrawn|invalid|inactive|old"
    r"|provisional|preliminary|estimated?|initial|original|previous|vorlaufig|ersetzt",
    "reading": r"[kmg]?wh|readings?|\w*stand|cumul\w+|meter|counter|register|index|energy|yield|total",
    "energy": r"[kmg]?wh",
    "power": r"[kmg]?w|power|leistung",
    "level": r"\w*price\w*|\w*preis|precio|prix|lmp|eur|usd|gbp|temp\w*|soc",
    "value": r"values?|val|wert|valor|valeur|waarde",
    "identity": r"id|entity|sensor|meter|device|node|channel|site|station|series|field|measurement",
    "change": r"\w*(changed|updated)",
    "unit": r"[kmg]?(wh?|var?)|eur|usd|gbp|aud|chf|[dns]kk|[ns][oe]k|ct|per|t|kg|g|co|c|m|s|h|min|units?"
    r"|y+|m+|d+|h+|s+|j+|t+|utc|gmt|ces?t|local",
}
_PATTERNS = {meaning: re.compile(pattern) for meaning, pattern in _MEANINGS.items()}
#: These say so only as a whole header. In a longer one they spell a format.
_ALONE = {"MM": "month", "DD": "day", "HH": "period", "hh": "period"}
TEMPORAL = frozenset(("date", "day", "hour", "period", "time"))


@lru_cache(maxsize=1024)
def _word_meanings(word: str) -> frozenset[str]:
    return frozenset(meaning for meaning, pattern in _PATTERNS.items() if pattern.fullmatch(word[:40]))


def meanings(header: str) -> frozenset[str]:
    return frozenset().union(*map(_word_meanings, words(_ALONE.get(header, header)[:200])))


def is_unit(cell: str) -> bool:
    """Whether a cell under a header only gives its unit or format."""
    if cell[:1] in ("[", "("):
        return True
    return all("unit" in _word_meanings(word) for word in words(cell[:200].lower()))
