"""The resistors and capacitors of one design, as they can be bought."""

import math
from collections.abc import Mapping
from functools import cache, cached_property

from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.levels import design_levels
from ecgtem_sim.circuits.validity import model_doubts
from ecgtem_sim.core.errors import CircuitError, DesignError
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import CAPACITANCE, format_value
from ecgtem_sim.design.variation import Tolerance
from ecgtem_sim.workflows.tune.stock import CAPACITORS, LOW_LOSS, RESISTORS, Range

# A grade is not offered if its series would move a value further than this.
_FURTHEST = 0.05
_C_REACH = 1.6
# Moving the capacitor twofold is worth this much error in κ.
_MOVE_COST = 0.01
_BY_LOSS = ("PET", "X7R", "X5R")

Grades = Mapping[str, float]


class Catalogue:
    """A grade decides the rest of a part: its dielectric, its series and so its value."""

    def __init__(self, design: Design) -> None:
        circuit = circuit_of(design)
        self._design, self._table, self._pair = design, circuit.part_table, circuit.rate_parts
        self._all_keys = self._table.members("resistors") + self._table.members("capacitors")
        unfitted, integrating = circuit.unfitted_keys(), circuit.integrating_capacitor()
        self._variant = circuit.for_variants()
        self._integrating = integrating.key if integrating else ""
        self.keys = [key for key in self._all_keys if key not in unfitted]
        self._offers = cache(self._find_offers)

    def range_of(self, key: str, grade: float) -> Range:
        return self._offers(key)[grade]

    def offered_grades(self, key: str) -> list[float]:
        """From the tightest to the loosest."""
        return sorted(self._offers(key))

    def with_grades(self, grades: Grades, *, quick: bool = False) -> Design:
        """The design from parts of these grades, each with the nearest value that it comes in.

        A `quick` one has ideal capacitors in place of C0G, which spares most of the twin's time.
        """
        ranges = {key: self.range_of(key, grade) for key, grade in grades.items()}
        values = {key: each.nearest(self._value(key)) for key, each in ranges.items()}
        values |= self._rate_pair(*self._pair, ranges) if self._pair else {}
        left_out = ("", "C0G") if quick else ("",)
        update = {
            "tolerances": self.tolerances(grades),
            "dielectrics": {
                key: each.dielectric
                for key, each in ranges.items()
                if each.dielectric not in left_out
            },
        }
        return with_values(self._design, values).model_copy(update=update)

    def tolerances(self, grades: Grades) -> dict[str, Tolerance]:
        entries = self._table.by_key(self._design.tolerances)
        # The tolerance of a parameter that is a part's whole value is that part's, to be chosen.
        inherited = self._table.inherited(self._design.tolerances)
        chosen = {*self._all_keys, *(inherited[key] for key in grades if key in inherited)}
        tolerances = {key: entry for key, entry in entries.items() if key not in chosen}
        for key, grade in grades.items():
            changes = {"tolerance": f"{grade:g}%", "min": None, "max": None}
            tolerances[key] = entries.get(key, Tolerance(tolerance="0%")).model_copy(update=changes)
        return tolerances

    def _find_offers(self, key: str) -> dict[float, Range]:
        """By grade, the first range that is near enough; or else the one that comes nearest."""
        value, ranges = self._value(key), self._ranges(key)

        def move(each: Range) -> float:
            is_paired = key in (self._pair or ()) and each.values_between(value / _C_REACH, value)
            return 0.0 if is_paired else abs(each.nearest(value) / value - 1)

        near = max(_FURTHEST, min(map(move, ranges)))
        fitting = [each for each in ranges if move(each) <= near]
        return {grade: each for each in reversed(fitting) for grade in each.grades}

    def _ranges(self, key: str) -> list[Range]:
        if self._table.quantities[key].kind is not CAPACITANCE:
            return list(RESISTORS)
        value, chosen = self._value(key), self._design.dielectrics
        if not (sold := self._sold(key)):
            raise DesignError(
                f"{key}: no capacitor of {format_value(value, CAPACITANCE)} is sold in a "
                "dielectric that we know; scale it and its resistor to between 1 pF and 100 µF"
            )
        if own := [each for each in sold if each.dielectric == chosen.get(key)]:
            return own
        sound = [each for each in sold if each.dielectric in self._harmless[key]] or sold
        return sorted(sound, key=lambda each: each.dielectric != chosen.get("capacitors"))

    @cached_property
    def _harmless(self) -> dict[str, set[str]]:
        """Each capacitor's dielectrics that leave the twin valid, as the yield cannot judge others.

        Losses add up, so the largest capacitors, which ceramics shrink most, choose first.
        """
        found: dict[str, set[str]] = {}
        taken: dict[str, str] = {}
        before = self._doubts({})
        capacitors = set(self.keys) & set(self._table.members("capacitors"))
        for key in sorted(capacitors, key=lambda key: (-self._value(key), key)):
            found[key] = set(LOW_LOSS)
            lossy = () if key == self._integrating else _BY_LOSS
            for dielectric in (name for name in lossy if name in self._sold_in(key)):
                if not self._doubts(taken | {key: dielectric}) <= before:
                    break
                found[key].add(dielectric)
                taken[key] = dielectric
        return found

    def _sold_in(self, key: str) -> set[str]:
        return {each.dielectric for each in self._sold(key)}

    def _sold(self, key: str) -> list[Range]:
        value, reach = self._value(key), 1 + _FURTHEST
        return [each for each in CAPACITORS if each.least / reach <= value <= each.most * reach]

    def _doubts(self, dielectrics: Mapping[str, str]) -> set[str]:
        try:
            twin = build_twin(self._variant.model_copy(update={"dielectrics": dict(dielectrics)}))
        except CircuitError as error:
            return {str(error)}
        return set(model_doubts(twin, design_levels(twin)))

    def _rate_pair(self, r_key: str, c_key: str, ranges: Mapping[str, Range]) -> dict[str, float]:
        """Only the product sets the rate, and a pair comes much nearer to it than either alone."""
        c_f, sold = self._value(c_key), ranges[c_key]
        product_s = self._value(r_key) * c_f
        pairs = [
            {r_key: ranges[r_key].nearest(product_s / each), c_key: each}
            for each in sold.values_between(c_f / _C_REACH, c_f * _C_REACH) or [sold.nearest(c_f)]
        ]
        return min(
            pairs,
            key=lambda pair: (
                abs(pair[r_key] * pair[c_key] / product_s - 1)
                + _MOVE_COST * abs(math.log2(pair[c_key] / c_f))
            ),
        )

    def _value(self, key: str) -> float:
        return self._table.value(self._design, key)
