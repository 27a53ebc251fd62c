"""The wearable's schematic. The differentiator and the reset are drawn as on the bench."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ecgtem_sim.circuits.bench.filter import draw_low_pass
from ecgtem_sim.circuits.bench.integrator import draw_ramp_maker
from ecgtem_sim.circuits.bench.layout import AMPLIFIER_ROW, INTEGRATOR_ROW
from ecgtem_sim.circuits.bench.parts import pull_up_key
from ecgtem_sim.circuits.symbols import PIN_OFFSET, Point

if TYPE_CHECKING:
    from ecgtem_sim.circuits.sheet import Sheet

X_RANGE = (-1.5, 29.5)
Y_RANGE = (-30.5, 18.0)
_LEAD_ROWS = {"p": 13.8, "n": 6.3}


def draw_filter(sheet: Sheet) -> None:
    (back_p, out_p), (back_n, out_n) = (_draw_lead(sheet, x, y) for x, y in _LEAD_ROWS.items())
    left_x = 8.4
    sheet.wire(back_p, (left_x, back_p[1])).net((left_x, back_p[1]), "back_p", "left")
    end = (left_x, back_n[1] + 3.6)
    sheet.wire(back_n, (left_x, back_n[1])).part("params.r_gain", (left_x, back_n[1]), end)
    sheet.net(end, "back_p", "left")
    _draw_difference(sheet, out_p, out_n)
    _draw_gain(sheet, AMPLIFIER_ROW + 0.8)
    draw_low_pass(sheet)


def draw_integrator(sheet: Sheet) -> None:
    y = INTEGRATOR_ROW
    draw_ramp_maker(sheet)
    sheet.wire((5.5, y), (4.5, y), (4.5, y - 1.0)).net((4.5, y - 1.0), "bias", "left")
    _draw_references(sheet, AMPLIFIER_ROW + 2.3)


def draw_comparator(sheet: Sheet) -> None:
    low, ramp = INTEGRATOR_ROW - 2.2, (9.0, INTEGRATOR_ROW + PIN_OFFSET)
    trigger, plus = (15.0, low), (16.0, INTEGRATOR_ROW - PIN_OFFSET)
    left = (11.5, plus[1])
    sheet.part("params.r_level_top", left, (15.0, plus[1])).ground(left).dot((15.0, plus[1]))
    sheet.part("params.r_level_bottom", (11.5, low), trigger, "bottom")
    sheet.net((11.5, low), "vee", "left").wire(trigger, (15.0, plus[1]), plus)
    minus, fire = sheet.amplifier("comparator", plus, pull_up_key(sheet.design, "comparator"))
    sheet.wire(ramp, minus).dot(trigger).part("comparator.c_hold", trigger, (18.5, low), "bottom")
    sheet.part("comparator.r_hold", (18.5, low), (22.0, low), "bottom")
    sheet.wire((22.0, low), (22.0, fire[1])).wire(fire, (23.0, fire[1])).dot((22.0, fire[1]))
    sheet.net((23.0, fire[1]), "fire", "right")


def _draw_lead(sheet: Sheet, x: str, y: float) -> tuple[Point, Point]:
    """Gives the feedback node and the output of its op-amp."""
    pin = (5.5, y)
    sheet.net((1.0, y), f"skin_{x}", "left").part(f"params.r_protect_{x}", (1.0, y), pin)
    sheet.part(f"params.c_input_{x}", (5.5, y - 2.0), pin).ground((5.5, y - 2.0)).dot(pin)
    minus, out = sheet.wire(pin, (10.5, y)).amplifier("input_opamp", (10.5, y))
    back, right, top = (9.7, minus[1]), (13.6, out[1]), y + 2.8
    sheet.wire(minus, back, (9.7, top)).part(f"params.r_back_{x}", (9.7, top), (13.6, top))
    sheet.wire((13.6, top), right, out).dot(back, right)
    return back, right


def _draw_difference(sheet: Sheet, out_p: Point, out_n: Point) -> None:
    plus = (21.5, 7.0)
    minus, out = sheet.amplifier("filter_opamp", plus)
    upper, lower = (20.5, minus[1]), (20.5, plus[1])
    sheet.wire(out_p, (14.6, out_p[1])).net((14.6, out_p[1]), "out_p", "right")
    sheet.wire(out_n, (14.6, out_n[1])).net((14.6, out_n[1]), "out_n", "top")
    sheet.net((17.0, upper[1]), "out_n", "left").part("params.r_diff_n", (17.0, upper[1]), upper)
    sheet.net((17.0, lower[1]), "out_p", "left")
    sheet.part("params.r_diff_p", (17.0, lower[1]), lower, "bottom")
    sheet.wire(upper, minus).wire(lower, plus).dot(upper, lower).ground((20.5, 3.8))
    sheet.part("params.r_diff_ground", (20.5, 3.8), (20.5, 5.8)).wire((20.5, 5.8), lower)
    right = (24.8, out[1])
    sheet.wire(upper, (20.5, 10.2)).part("params.r_diff_back", (20.5, 10.2), (24.8, 10.2))
    sheet.wire((24.8, 10.2), right, out).dot(right).wire(right, (25.6, out[1]))
    sheet.net((25.6, out[1]), "single", "right")


def _draw_gain(sheet: Sheet, y: float) -> None:
    level, top = y - 1.8, y + 1.0
    sheet.net((1.0, level), "single", "left").part("filter.c_hp", (1.0, level), (4.0, level))
    sheet.part("filter.r_hp", (4.0, level - 2.2), (4.0, level)).ground((4.0, level - 2.2))
    minus, out = sheet.wire((4.0, level), (9.0, level)).amplifier("filter_opamp", (9.0, level))
    sheet.wire(minus, (8.3, minus[1]), (8.3, top)).dot((4.0, level), (8.3, top)).ground((5.0, top))
    sheet.part("params.r_amp_ground", (5.0, top), (8.3, top))
    sheet.part("params.r_amp_back", (8.3, top), (12.0, top)).wire((12.0, top), (12.0, out[1]))
    sheet.wire(out, (12.8, out[1])).dot((12.0, out[1])).net((12.8, out[1]), "lp_in", "top")


def _draw_references(sheet: Sheet, top: float) -> None:
    middle, bottom = top - 2.4, top - 4.8
    sheet.wire((17.0, top), (28.5, top)).ground((28.5, top)).wire((17.0, bottom), (28.5, bottom))
    sheet.net((28.5, bottom), "vee", "right")
    sheet.part("params.v_reference", (17.0, bottom), (17.0, top))
    sheet.part("params.c_reference", (20.6, middle), (20.6, top)).wire(
        (20.6, middle), (20.6, bottom)
    )
    sheet.part("params.r_bias_bottom", (24.2, bottom), (24.2, middle))
    sheet.part("params.r_bias_top", (24.2, middle), (24.2, top))
    sheet.part("params.c_bias", (27.0, middle), (27.0, top)).wire((24.2, middle), (27.8, middle))
    sheet.net((27.8, middle), "bias", "right").dot((24.2, middle), (27.0, middle), (27.0, top))
    sheet.dot(*((x, y) for x in (20.6, 24.2) for y in (top, bottom)))
