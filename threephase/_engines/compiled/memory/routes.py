"""The ways through native memory that may lead to a part, for `runtime.survey` to follow.

They are those that `paths.walk` takes among Python's objects, and in its order.
"""

import enum

from ...._core.clock import Clock, Event
from ...._core.fields import slot_names
from ...._core.part import Part
from ...._core.stream import Random
from .. import layout
from ..analysis.kinds import Shape, Slot
from ..layout import WORD
from ..program import Program
from .forms import Directory, Form, forms_of


class Routes:
    def __init__(self, program: Program) -> None:
        forms = forms_of(program)
        self._ways = {shape: _ways_out(form) for shape, form in forms.items()}
        parts = {shape for shape in forms if issubclass(shape.cls, Part)}
        self._leading = set(parts)
        while more := {s for s in forms if s not in self._leading and self._followed(s)}:
            self._leading |= more
        self.directory = Directory([[], *map(self._route, forms.numbered)])
        self.payloads = Directory([1] * self._leads(a.payload) for a in program.activities)
        # Whether native code may change which parts lie outside queues, or their order.
        self.may_change = False
        waiting = set(program.roots.slot("state").type.shapes) & self._leading
        seen = waiting | parts
        while waiting:
            form = forms[waiting.pop()]
            for slot in self._followed(form.shape).values():
                self.may_change |= slot.has("stored") if form.words else form.changes
                self.may_change |= form.is_table and form.changes
                waiting |= set(slot.type.shapes) & self._leading - seen
                seen |= waiting

    def _leads(self, slot: Slot) -> bool:
        return not self._leading.isdisjoint(slot.type.shapes)

    def _followed(self, shape: Shape) -> dict[str, Slot]:
        return {name: slot for name, slot in self._ways[shape].items() if self._leads(slot)}

    def _route(self, form: Form) -> list[int]:
        """Whether it is a part, where its items are, and how many offsets follow."""
        shape, items, offsets = form.shape, layout.IN_FIELDS, []
        if shape not in self._leading:
            return []
        if form.is_table:
            items, offsets = layout.IN_TABLE, [form.fields[n].offset for n in ("held", "alive")]
        elif shape.form == "fields":
            offsets = [form.fields[name].offset for name in self._followed(shape)]
        elif shape.uniform:
            items = layout.IN_LINE if shape.form == "tuple" else layout.IN_DATA
        else:
            offsets = sorted(layout.ITEMS + int(at) * WORD for at in self._followed(shape))
        return [issubclass(shape.cls, Part), items, len(offsets), *offsets]


def _ways_out(form: Form) -> dict[str, Slot]:
    shape, cls = form.shape, form.shape.cls
    if form.is_table:
        return {"held": form.columns[1].item()} if form.columns else {}
    if shape.form != "fields":
        return shape.slots
    names = [*slot_names(cls), *getattr(cls, "__dataclass_fields__", ()), *shape.slots]
    if issubclass(cls, Random):
        names = ["alternatives"]
    elif issubclass(cls, Clock | Event | enum.Enum) or (
        issubclass(cls, Part) and cls._contents is Part._contents
    ):
        names = []
    return {n: shape.slots[n] for n in names if n in shape.slots and n not in form.transient}


def routes_of(program: Program) -> Routes:
    routes: Routes = program.table_of(Routes, lambda: Routes(program))
    return routes
