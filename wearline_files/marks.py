"""Marks: the words with which a file says that a unit failed, was taken out or was worked on.

A mark is a set of the bits below, so that `|` joins all that is said of one reading.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from prognostics.unit import MaintenanceKind
from wearline_files.numerals import split_numeral
from wearline_files.vocabulary import fold, is_kind_of_unit, word_set, words_of

Marks = NDArray[np.uint16]

RUNNING, REMOVED, FAILED = 1, 2, 4
REPLACED, AFTER_FAILURE, UPKEEP, UNTOUCHED = 8, 16, 32, 64
IN_PLACE = 128
"""It stood in place of a value, where `failed` may also be said of the measurement."""
STATED = 256
"""It came in our own format, and so is taken to the letter."""
SPARE = 512
"""Its reading has no value, and was there only for a mark that says nothing new."""
ENDED = REMOVED | FAILED
OUTCOME = RUNNING | ENDED
WORK = REPLACED | AFTER_FAILURE | UPKEEP | UNTOUCHED

KINDS: dict[MaintenanceKind, int] = {
    "replaced_after_failure": REPLACED | AFTER_FAILURE,
    "replaced": REPLACED,
    "upkeep": UPKEEP,
    "none": UNTOUCHED,
}
"""Where a reading has several, the first counts."""
LETTERS = {"f": FAILED, "s": REMOVED, "c": REMOVED, "r": RUNNING}
YES = word_set("1 1.0 1,0 true yes y x ✓ ja wahr oui vrai sí sim vero verdadero да истина 是 예")
NO = word_set("0 0.0 0,0 false no n nein falsch non faux falso não nee нет ложь 否 아니오")
SOUND = word_set(
    "ok okay good normal healthy fine pass passed i.o. gut bon bueno buono норма 正常 정상"
)
"""These may be said of a reading as well as of its unit, so they count only beside other marks."""

_WORDS = {
    FAILED: word_set(
        """failed fail fails failure failures broken broke break breakage breakdown fracture
        fractured rupture ruptured burst seized dead died death defective faulty eol ausgefallen
        ausfall defekt gebrochen bruch kaputt versagt panne défaillance défaillant cassé rompu
        fallo falla fallado fallido averiado avería roto rotura guasto rotto rottura falha falhou
        quebrado gefaald kapot trasig awaria отказ отказал сломан разрушен поломка 失效 故障 损坏
        断裂 破損 破断 고장 파손"""
    ),
    REMOVED: word_set(
        """removed removal suspended suspension suspensions susp censored runout retired
        withdrawn stopped survived survivor unfailed unbroken zensiert ausgebaut durchläufer
        gestoppt censuré suspendu retiré déposé censurado suspendido retirado censurato
        sospeso rimosso suspenso verwijderd снят цензурировано приостановлен 删失 截尾 中止
        拆除 打切 打ち切り 중단 중도절단"""
    ),
    RUNNING: word_set(
        """running operating operational working alive active ongoing intact läuft betrieb
        intakt marche funcionando operativo funcionamiento servicio funzionante operando работает
        исправен эксплуатации 运行 在用 稼働 運転 가동"""
    ),
    REPLACED: word_set(
        """replaced replace replacement swap swapped changed exchanged renewed renewal ersetzt
        getauscht ausgetauscht gewechselt austausch tausch wechsel erneuert remplacé remplacement
        changé reemplazado reemplazo sustituido cambiado sostituito sostituzione substituído trocado
        vervangen utbytt wymiana замена заменен 更换 交換 교체"""
    ),
    UPKEEP: word_set(
        """upkeep maintenance maintained serviced washed wash backwash backwashed cleaned cleaning
        flushed lubricated greased regreased sharpened reground repair repaired overhaul overhauled
        wartung gewartet gereinigt reinigung gewaschen repariert entretien nettoyé nettoyage lavé
        mantenimiento limpiado limpieza lavado manutenzione pulito lavato manutenção limpeza
        onderhoud underhåll обслуживание очистка промывка ремонт 维护 保养 清洗 保守 清掃 洗浄 정비
        세척"""
    ),
}
_NOT = word_set("not no non without nicht kein ohne pas sans sin senza sem niet не без 未 无")
_FILLER = word_set(
    """is has was did yet still the a and then after due to on at in en im в with right
    filter preventive preventively planned scheduled done nach après tras 中 已"""
)
_NEW = word_set("new neu neues neuer nouveau nouvelle neuf neuve nuevo nueva nuovo новый 新品")
_PHRASES = {"run out": "runout", "in service": "running", "en service": "running"}
_PHRASES |= {"in use": "running", "end of life": "eol", "worn out": "eol"}
_PHRASES |= {"in operation": "running", "test stopped": "stopped"}
_PHRASE = re.compile(rf"\b(?:{'|'.join(_PHRASES)})\b")
# Chinese, Japanese and Korean join their words.
_JOINED = [word for word in _NOT.union(_FILLER, _NEW, *_WORDS.values()) if word[0] > "\u3000"]
_TOKEN = re.compile("|".join([*sorted(_JOINED, reverse=True), r"[^\W_]+"]))
_MARKED_NUMBER = re.compile(r"(>?) ?([\d.,' ]*\d(?: ?h)?) ?(\+?)(?:[ (]+([^\d()]{2,})\)?)?")
_LONGEST = 200  # characters; more is prose

Heading = Literal["failed", "censored", "status", "replaced", "upkeep", "maintenance", ""]
_STATUS = word_set(
    """status state outcome fate censor cens censoring zustand état statut estado stato статус
    состояние 状态 状態 상태"""
)
_EVENT = word_set("event ereignis événement evento событие 事件")
_CENSORED = word_set(
    """censored suspended suspension runout survived alive zensiert durchläufer censuré censurado
    censurato 删失 打切 打ち切り"""
)
_HEADINGS: dict[Heading, frozenset[str]] = {
    "failed": _WORDS[FAILED] | _EVENT,
    "censored": _CENSORED,
    "replaced": _WORDS[REPLACED],
    "maintenance": word_set("maintenance wartung entretien mantenimiento manutenzione 维护"),
    "upkeep": _WORDS[UPKEEP],
    "status": _STATUS.union(_EVENT, *(_WORDS[bit] for bit in (FAILED, REMOVED, RUNNING))),
}
_BESIDE = word_set("is has was right final end test flag indicator observed code type mode or of")


def _tokens(text: str) -> list[str]:
    words = " ".join(_TOKEN.findall(fold(text[:_LONGEST])))
    return _PHRASE.sub(lambda phrase: _PHRASES[phrase[0]], words).split()


def mentioned(text: str) -> int:
    """The marks that occur among the text's words, whatever else it says."""
    words = set(_tokens(text))
    mark = sum(bit for bit, known in _WORDS.items() if words & known)
    if words & _NEW and any(map(is_kind_of_unit, words)):
        mark |= REPLACED
    if words & _NOT:  # `not failed` is clear, and `not running` is not
        return RUNNING if mark == FAILED else 0
    if mark & FAILED and mark & REPLACED:
        return REPLACED | AFTER_FAILURE
    return mark


def mark_of(text: str) -> int:
    """The mark that the whole text is, or 0. `Bearing failed` is one, and `sensor failed` none."""
    return _mark_of(text) if len(text) <= _LONGEST else 0


@lru_cache(maxsize=4096)
def _mark_of(text: str) -> int:
    known = (_FILLER, _NOT, _NEW, *_WORDS.values())
    others = [word for word in _tokens(text) if not any(word in words for words in known)]
    is_mark = all(map(is_kind_of_unit, others)) and "?" not in text
    return mentioned(text) if is_mark else 0


def ends_in_a_mark(row: Iterable[object]) -> bool:
    """Whether the last of the row's cells that is filled is a mark, as it is in a list of lives."""
    texts = [cell for cell in row if cell not in ("", None)]
    return any(cell in ("F", "S") or mark_of(str(cell)) > 0 for cell in texts[-1:])


def split_mark(text: str) -> tuple[str, int]:
    """The number and the mark of `1.4 (failed)`, or of a suspension such as `1200+` or `>1200`.

    Any other text comes back whole, with 0.
    """
    parts = _MARKED_NUMBER.fullmatch(text[:_LONGEST])
    if not parts or not split_numeral(parts[2]):
        return text, 0
    mark = mark_of(parts[4]) if parts[4] else REMOVED * bool(parts[1] or parts[3])
    return (parts[2], mark) if mark else (text, 0)


def heading_of(heading: str) -> Heading:
    """What a column's marks are of. Under `status`, a 1 or a `yes` may mean either end."""
    words = {word for word in words_of(heading[:_LONGEST]) if not is_kind_of_unit(word)} - _BESIDE
    if words in ({"f", "s"}, {"f", "c"}):
        return "status"
    if words & _NEW and words <= _NEW and len(heading) > len(min(words)):
        return "replaced"
    return next((kind for kind, known in _HEADINGS.items() if words and words <= known), "")


def kind_of_work(mark: int) -> MaintenanceKind:
    return next(kind for kind, bits in KINDS.items() if mark & bits == bits)
