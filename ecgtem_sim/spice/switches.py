"""Time steps that close in on the thresholds of a voltage-controlled switch with hysteresis.

If a step across a threshold is rejected, ngspice's switch keeps its new state, and so flips up to
a whole step early. ngspice does shorten the steps towards a threshold, but only to 50 mV of the
control. So each such switch gets a copy that connects nothing, and whose control is amplified.
"""

import re

from ecgtem_sim.spice.numbers import evaluate

_GAIN = 300
_FLAGS = re.IGNORECASE | re.MULTILINE
_MODEL = re.compile(r"^\.model +(\S+) +sw\b(.*)$", _FLAGS)
_SWITCH = re.compile(r"^(s\S*) +\S+ +\S+ +(\S+ +\S+) +(\S+).*$", _FLAGS)
_LEVEL = re.compile(r"\b(v[th]) ?= ?(\{[^}]*\}|'[^']*'|[^\s,()]+)", _FLAGS)


def with_timed_switches(text: str) -> str:
    """The text has a card a line."""
    names = {model[1].lower() for model in _MODEL.finditer(text) if _may_latch(model)}

    def with_model_copy(model: re.Match[str]) -> str:
        if model[1].lower() not in names:
            return model[0]
        levels = (f"{key}={{{_GAIN}*({value})}}" for key, value in _levels(model).items())
        return f"{model[0]}\n.model ecgtem_{model[1]} sw {' '.join(levels)}"

    def with_switch_copy(switch: re.Match[str]) -> str:
        card, name, control, model = switch[0], *switch.groups()
        if model.lower() not in names:
            return card
        stem = "ecgtem_" + re.sub(r"\W", "_", name.lower())
        return f"{card}\nE{stem} {stem} 0 {control} {_GAIN}\nS{stem} 0 0 {stem} 0 ecgtem_{model}"

    return _SWITCH.sub(with_switch_copy, _MODEL.sub(with_model_copy, text)) if names else text


def _levels(model: re.Match[str]) -> dict[str, str]:
    return {key.lower(): value.strip("{}'") for key, value in _LEVEL.findall(model[2])}


def _may_latch(model: re.Match[str]) -> bool:
    hysteresis_v = evaluate(_levels(model).get("vh", "0"), {})
    return hysteresis_v is None or hysteresis_v > 0
