"""The words by which exports say that a payment came in or went out."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

from cbaudit.engine.values.cells import unaccented

Way: TypeAlias = Literal["in", "out", ""]

_WORDS: dict[Way, str] = {
    "in": """i in inbound incoming inward inwards received receive rcv rcvd c cr crdt credit positive +
             eingang eingehend haben gutschrift entrant entrante entree recu entrada recibido recebido credito abono
             haber entrata avere accredito inkomend bij inkommande kredit przychodzacy przychodzaca uznanie gelen
             alacak входящии приход кредит 入金 被仕向 收入 汇入 贷""",
    "out": """o out outbound outgoing outward outwards sent send snd d dr db dbit debit negative -
              ausgang ausgehend soll lastschrift sortant sortante sortie emis salida saida enviado debito cargo
              debe uscita dare addebito uitgaand af utgaende debet wychodzacy wychodzaca obciazenie giden
              borc исходящии расход дебет 出金 仕向 支出 汇出 借""",
}
_LETTERS = ("h s", "h d", "e a", "e s", "e u", "i u", "r s", "r e", "a d", "a c", "k d", "ma wn")
"""In, then out. Alone, such a letter means one thing in one language and the opposite in the next."""


def ways_of(directions: Iterable[str]) -> dict[str, Way]:
    """Says of each value of a column whether it is a usual word for a payment in, or for one out.

    >>> ways_of(["S", "H"]), ways_of(["Salida", "X"])
    ({'S': 'out', 'H': 'in'}, {'Salida': 'out', 'X': ''})
    """
    keys = {direction: unaccented(direction.strip()) for direction in directions}
    for inward, outward in map(str.split, _LETTERS):
        if set(keys.values()) == {inward, outward}:
            return {direction: "in" if key == inward else "out" for direction, key in keys.items()}
    meanings = {word: way for way, words in _WORDS.items() for word in words.split()}
    return {direction: meanings.get(key, "") for direction, key in keys.items()}
