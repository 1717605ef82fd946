"""Which operation takes each part up, and which lets go of it again."""

from dataclasses import dataclass
from itertools import pairwise

from .._model.task import Trigger
from .order import OperationOrder

Moment = tuple[int, int]
"""An operation, and one of its actions."""


@dataclass(eq=False)
class Carry:
    """A part in one hand. `giver` is set if another hand still has it as this one attaches it."""

    part: str
    attach: Moment
    detach: Moment | None = None
    giver: "Carry | None" = None


def find_carries(order: OperationOrder) -> list[Carry]:
    """In the order in which they begin. The operations that handle one part are bound to the order that they have."""
    carries: list[Carry] = []
    in_hands: dict[str, list[Carry]] = {}
    handlings: dict[str, list[int]] = {}
    for number in order.order:
        step, operation = order.operations[number]
        for k, action in enumerate(operation.actions):
            if not isinstance(action, Trigger) or action.type == "signal":
                continue
            part, held = action.name, in_hands.setdefault(action.name, [])
            handlings.setdefault(part, []).append(number)
            if action.type == "attach" and len(held) < 2:
                carries.append(Carry(part, (number, k), giver=held[0] if held else None))
                held.append(carries[-1])
            elif not held:
                raise order.refusal(number, f"{order.name(number)} detaches {part} before any arm has it; add `after`")
            elif len(held) == 2 and (action.type == "attach" or order.operations[held[1].attach[0]][0] is step):
                raise _overlap(order, held[1])
            else:
                held.pop(0).detach = number, k
    for carry in carries:
        giver = carry.giver
        if giver and (giver.detach is None or not order.follows[giver.detach[0], carry.attach[0]]):
            raise _overlap(order, carry)
    order.require(
        {
            (a, b): f"{order.name(b)} handles {part} after {order.name(a)}"
            for part, numbers in handlings.items()
            for a, b in pairwise(numbers)
            if a != b
        }
    )
    return carries


def _overlap(order: OperationOrder, taker: Carry) -> Exception:
    assert taker.giver
    return order.refusal(
        taker.attach[0],
        f"{order.name(taker.attach[0])} attaches {taker.part} while the arm of {order.name(taker.giver.attach[0])} may "
        "still have it; put it `after` the operation that detaches it or, for a handover, have it `hold` for that",
    )
