"""The words that people use for columns, states and units."""

import re
import unicodedata
from functools import lru_cache

from ssalt.data.reader.sheet import Cell


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


# Headers by kind. Most kinds are roles; "failed", "censor", "upper", "inspection", "date" and
# "start" are settled in `roles`, from the other columns and the cells.
HEADERS = {
    "time": _words(
        "time, times, t, life, lives, lifetime, lifetimes, life time, failure time, failure times,"
        "time to failure, times to failure, ttf, time to event, event time, survival time, age,"
        "duration, elapsed, elapsed time, time on test, test time, run time, runtime, end time,"
        "state end time, time failed, time to f or s, observed time, cycles to failure, mileage,"
        "zeit, ausfallzeit, lebensdauer, temps, duree, tiempo, tempo, tijd, tid, czas, время"
    ),
    "upper": _words("upper, right, end, to, stop, upper bound, upper limit, interval end, xr, tr"),
    "after": _words(
        "after, lower, left, from, lower bound, lower limit, interval start, last inspected,"
        "last inspection, previous inspection, last seen working, last good, xl, tl"
    ),
    "inspection": _words("inspection, inspection time, inspected, inspected at, readout"),
    "date": _words("date, timestamp, time stamp, datetime, date time, failed at, end date, datum"),
    "start": _words(
        "start, started, start time, start date, started at, installed, begin, put on test,"
        "date installed, install date, date started"
    ),
    "status": _words(
        "status, state, outcome, f s, f or s, state f or s, state f s, f c, delta, δ, indicator,"
        "event type, category, condition, zustand, etat, statut, estado, stato, статус"
    ),
    "failed": _words(
        "failed, fail, failure, event, observed, event observed, dead, died, death, is failed,"
        "is failure, has failed, ausfall, ausgefallen"
    ),
    "censored": _words(
        "censored, is censored, right censored, suspended, suspension, is suspended, survived,"
        "survivor, alive, working, running, zensiert, censurado, runout, run out, not failed,"
        "still running, still working"
    ),
    "censor": _words(
        "censor, cens, censoring, censor code, censoring indicator, censoring status, pass fail,"
        "result, test result"
    ),
    "count": _words(
        "count, counts, n, quantity, qty, freq, frequency, number, weight, number in state,"
        "number of units, n units, units, anzahl, no of units, of units, num units, unit count,"
        "number of items, no of items, number of samples, no of samples, number of specimens,"
        "pieces, pcs"
    ),
    "failures": _words(
        "failures, number failed, number of failures, n failed, n failures, no failed,"
        "no of failures, num failed, units failed, failure count, deaths, events, rejects,"
        "new failures, of failures, qty failed"
    ),
    "removals": _words(
        "removals, removal, removed, r, ri, r i, withdrawn, withdrawals, number removed,"
        "n removed, units removed, number withdrawn, units withdrawn, number censored, n censored,"
        "suspensions, survivors, number suspended, no removed, no withdrawn, no censored,"
        "no suspended, number of removals, number of suspensions, number of survivors,"
        "surviving"
    ),
    "cause": _words(
        "cause, causes, mode, failure mode, failure cause, cause of failure, mode of failure,"
        "risk, mechanism, failure mechanism, ursache"
    ),
    "group": _words("group, test group, group id, arm, profile, chamber, oven, gruppe, groupe"),
    "stress": _words(
        "stress, stress level, temperature, temp, voltage, volts, kv, kelvin, load, pressure,"
        "humidity, rh, current, temperatur, spannung"
    ),
}
_KINDS = {word: kind for kind, words in HEADERS.items() for word in words}
# Columns that hold small whole numbers, but are neither a status nor a time.
BOOKKEEPING = _words(
    "step, stage, level, id, unit, unit id, item, no, nr, i, index, serial, serial number, sn,"
    "specimen, sample, device, row, rank, order, batch, lot, unnamed 0, step no, step number"
)

FAILED = _words(
    "f, failed, fail, failure, fails, dead, died, broken, event, exact, ausgefallen, ausfall,"
    "defekt, défaillant, défaillance, panne, fallo, falla"
)
SURVIVED = _words(
    "s, c, +, rc, censored, cens, censor, right censored, suspended, suspension, susp, survived,"
    "survivor, alive, working, running, removed, withdrawn, ok, pass, passed, unfailed,"
    "not failed, no failure, runout, run out, zensiert, p, did not fail, still running,"
    "still working, still alive, end of test, test ended, intact, censuré, suspendu, censurado"
)
# These three are only statuses: as causes, "left" and "right" are sides.
LEFT = _words("left, l, lc, left censored, leftcensored, l censored, left censor, lcensored")
RIGHT = _words(
    "right, r, rightcensored, r censored, right censor, rcensored, suspend, survive, surviving"
)
INTERVAL = _words("interval, i, ic, interval censored, intervalcensored, bin, int")
TRUE = _words("1, true, t, yes, y, wahr, vrai, verdadero, ja, oui, si")
FALSE = _words("0, false, no, n, falsch, faux, falso, nein, non")
STATES = FAILED | SURVIVED | TRUE | FALSE
MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "—", "*", "."]
)
TICKS = frozenset("x✓✔")
TOTALS = _words("total, totals, sum, mean, average, median, summe")

SECONDS = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0, "weeks": 604800.0}
TIME_UNITS = {
    word: unit
    for unit, words in {
        "seconds": "s, sec, secs, second, seconds",
        "minutes": "min, mins, minute, minutes",
        "hours": "h, hr, hrs, hour, hours, std, stunden, heures, horas",
        "days": "d, day, days",
        "weeks": "wk, week, weeks",
        "months": "month, months",
        "years": "yr, year, years",
        "cycles": "cycle, cycles",
        "km": "km",
        "miles": "miles",
    }.items()
    for word in _words(words)
}
STRESS_UNITS = {"k": "K", "c": "°C", "degc": "°C", "v": "V", "kv": "kV", "mpa": "MPa"}

_SURVIVAL = re.compile(
    r"(\bno|\bnot|n't|\bnever|\bun) ?fail|\bsurviv|\bsuspended|\bcensor|^removed|^withdrawn"
    r"|\bstill (running|working|alive|ok)|end of test|test (ended|stopped)|\brun-? ?out\b"
)
_BRACKETS = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\])\s*", re.DOTALL)
_VALUE = re.compile(
    r"[-+−<>]?\s?[.,]?\d[\d.,:'’\s/-]*(?:[eE][-+]?\d+)?\s?(?:[+*†]|[°%a-zA-Z]{1,7}\s?\+?)?"
    r"|[(\[]\d[\d.]*, ?\d[\d.]*\]"
    r"|\d{4}-\d\d-\d\d[T ]\d[\d:.,+Z -]*"
    r"|\d+ days?,? [\d:.]+\+?"
    r"|(?:\d\d?[ -][A-Za-z]{3,9}|[A-Za-z]{3,9} \d\d?),?[ -]\d{2,4}[\d:,. APMapm]*\+?"
)


def is_value(cell: Cell) -> bool:
    """Whether a cell looks like a number, a duration or a date."""
    return not isinstance(cell, str) or (len(cell) < 60 and bool(_VALUE.fullmatch(cell)))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def hints_at_survival(cell: Cell) -> bool:
    """Whether a remark such as "removed for analysis" may mean that the unit had not failed."""
    return isinstance(cell, str) and bool(_SURVIVAL.search(cell[:200].lower()))


def may_be_survival(cell: Cell) -> bool:
    """A looser test, which is enough for a warning."""
    loose = r"\bpulled|\bremoved|unbroken|no break|durchl|kein\w* (bruch|ausfall)|non romp|sin fall"
    return hints_at_survival(cell) or bool(re.search(loose, str(cell)[:200].lower()))


def multiple(unit: str) -> int | None:
    """The factor in a header such as "Cycles (x1000)"."""
    text = re.sub(r"^(in|[x×*])|[\s,.'^]|s$", "", unit.lower())
    powers = {f"10{p}": 10**p for p in range(3, 10)} | {f"1e{p}": 10**p for p in range(3, 10)}
    named = {"thousand": 1000, "000": 1000, "10³": 1000, "million": 10**6, "10⁶": 10**6}
    return int(text) if re.fullmatch("10{1,9}", text) else (powers | named).get(text)


def log_base(header: str) -> str | None:
    """The base, "10", "2" or "e", if a header names a logarithm; "" if it does not say which."""
    found = re.search(r"\b(natural log|ln|lg|log ?(?:10|2|e)?)\b", simplify(header))
    if not found:
        return None
    return {"natural log": "e", "ln": "e", "lg": "10"}.get(found[1], found[1][3:].strip())


def simplify(text: str) -> str:
    """Lower-case words without accents or punctuation: "Failure_Time" is "failure time"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200])
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def split_header(header: str) -> tuple[str, str]:
    """The simplified name and the unit in a header such as "Time (h)" or "time_hours"."""
    if match := _BRACKETS.fullmatch(header[:200]):
        name, unit = simplify(match[1]), (match[2] or match[3] or "").strip()
        is_end = name == "time" and unit.lower() in ("lower", "upper", "from", "to")
        return (f"time {unit.lower()}", "") if is_end else (name, unit)
    name = simplify(header)
    if name in TIME_UNITS and len(name) > 1:
        return "time", name
    if name in _KINDS:
        return name, {"kv": "kV", "kelvin": "K", "volts": "V"}.get(name, "")
    first, _, rest = name.partition(" ")
    if first in TIME_UNITS and rest in ("to failure", "on test", "run"):
        return "time", first
    stem, _, last = name.rpartition(" ")
    stem = stem.removesuffix(" in")
    if stem and last in TIME_UNITS:
        return stem, last
    if _KINDS.get(stem) == "stress" and last in STRESS_UNITS:
        return stem, STRESS_UNITS[last]
    return name, ""


@lru_cache(maxsize=4096)
def kind_of(header: Cell) -> str | None:
    """What a header usually stands for."""
    if not isinstance(header, str):
        return None
    name, unit = split_header(header)
    if len(name.split()) > 3 and name[-1].isdigit():  # a title, such as "Test stopped at 500 h"
        return None
    if len(name) > 1 and name in TIME_UNITS and multiple(unit):
        return "time"
    if name not in _KINDS and unit.lower() in TIME_UNITS and name not in BOOKKEEPING:
        return "time"
    return _KINDS.get(re.sub(r"^stress ?\d$", "stress", name))


def time_unit(text: str) -> str:
    """The usual name of a unit of time, or the text itself."""
    return TIME_UNITS.get(text.lower(), text)
