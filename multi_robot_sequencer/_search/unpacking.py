"""From the rows of a store back to Python objects, and into another store."""

from collections.abc import Iterator
from dataclasses import replace

from .._collision.scene import Held
from .._model.geometry import Array
from .._operations.flying import flown
from .._operations.motion import Motion, OperationVariant, Rest
from .._schedule.temporal_graph import NONE
from .._schedule.timetable import Timetable
from .catalogue import Catalogue
from .legs import add_leg
from .refuges import refuge_at
from .scratch import DecoderScratch
from .store import FULL_ROUNDING, KNOTTED_LEG, POLYLINE_LEG, REST, VARIANT, MotionStore


class StoreReader:
    """Each leg is unpacked once, so that timetables share their motions and what is known of those."""

    def __init__(self, catalogue: Catalogue, store: MotionStore) -> None:
        self._catalogue, self._store = catalogue, store
        self._legs: dict[int, Motion] = {}
        self._flown: dict[tuple[int, bool, bool], OperationVariant] = {}

    def timetable(self, scratch: DecoderScratch) -> Timetable:
        """That of the candidate which was decoded last."""
        return Timetable(tuple(tuple(self._row(scratch, arm)) for arm in range(len(scratch.arms))))

    def data(self, number: int) -> Array:
        """A motion's knots or points, still in the store."""
        motion = self._store.motions[number]
        dof = self._catalogue.context.arms[motion.arm].dof
        return self._matrix(
            motion.data_at, motion.data_rows, 1 + 2 * dof if motion.kind in (VARIANT, KNOTTED_LEG) else dof
        )

    def rest(self, number: int) -> Rest:
        """Its posture and load alone."""
        arm, nothing = int(self._store.motions[number].arm), frozenset[int]()
        return Rest(arm, self.data(number)[0].copy(), (), self._held(number), NONE, nothing, nothing, nothing)

    def copy_into(self, target: MotionStore, number: int) -> int:
        """The number of a refuge or leg in another store of the same catalogue, to which it is added; or NONE."""
        if number < self._catalogue.size:
            return number
        motion, data = self._store.motions[number], self.data(number)
        start = self.copy_into(target, int(motion.start))
        if start < 0:
            return NONE
        if motion.kind == REST:
            return refuge_at(target, start, data[0])
        end = self.copy_into(target, int(motion.end))
        return add_leg(target, start, end, motion.kind, data, motion.rounding) if end >= 0 else NONE

    def _row(self, scratch: DecoderScratch, arm: int) -> Iterator[tuple[int, Motion]]:
        timeline = scratch.timelines[arm][1 : scratch.arms[arm].timeline_length]
        awaited = frozenset[int]()
        numbers = timeline["motion"].tolist()
        lead_ins = [0, *self._store.motions["lead_after"][numbers].tolist()]
        lead_outs = [*self._store.motions["lead_before"][numbers].tolist(), 0]
        for k, (start, number) in enumerate(zip(timeline["start"].tolist(), numbers, strict=True)):
            if number in self._catalogue.variants:
                variant = self._variant(number, lead_ins[k] > 0, lead_outs[k + 1] > 0)
                start += lead_ins[k]
                # No leg may lie between a hold and the next operation, which must then wait in its place.
                yield start, variant if awaited <= variant.after else replace(variant, after=variant.after | awaited)
                awaited = variant.end.awaited
            elif self._store.motions[number].ticks:
                if number not in self._legs:
                    self._legs[number] = self._leg(number)
                yield start, self._legs[number]

    def _variant(self, number: int, flies_in: bool, flies_out: bool) -> OperationVariant:
        if (number, flies_in, flies_out) not in self._flown:
            variant = flown(self._catalogue.variants[number], flies_in, flies_out)
            if flies_in:
                start = self._store.rests[self._store.motions[number].start]
                variant = replace(variant, braking_lead=int(start.braking_lead))
            self._flown[number, flies_in, flies_out] = variant
        return self._flown[number, flies_in, flies_out]

    def _leg(self, number: int) -> Motion:
        leg, knots = self._store.motions[number], self.data(number).copy()
        if leg.kind == POLYLINE_LEG:
            knots = self._catalogue.context.limits(int(leg.arm), self._held(number)).knots(
                knots, leg.rounding / FULL_ROUNDING
            )
        after, before = self._task_operations(leg.after), self._task_operations(leg.before)
        after |= self._task_operations(self._store.motions[leg.start].after)
        arm, held, braking_lead = int(leg.arm), self._held(number), int(leg.braking_lead)
        return Motion(arm=arm, knots=knots, held=held, after=after, before=before, braking_lead=braking_lead)

    def _task_operations(self, at: int) -> frozenset[int]:
        lists = self._store.lists
        operations = lists[at + 1 : at + 1 + lists[at]]
        return frozenset(operations[operations < self._catalogue.operations].tolist())

    def _held(self, number: int) -> Held:
        motion = self._store.motions[number]
        return self._store.held[motion.held_at : motion.held_at + motion.held_rows].copy()

    def _matrix(self, at: int, height: int, width: int) -> Array:
        return self._store.numbers[at : at + height * width].reshape(height, width)
