"""What a file says about its signals, before one is chosen and read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.channels import find_channel, list_channels

_ECG_WORD = re.compile(r"e[ck]g(?!.*(?:quality|status|rate|flag))|electrocardio", re.IGNORECASE)
_LEAD = re.compile(
    r"(?:lead|ableitung)?[ _-]?(?:(?:ml)?i{1,3}|av[rlf]|m?v[1-6]|mcl[1-6]|cm[25])|lead[ _-]?\d+",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal of a file.

    Attributes
    ----------
    label
        Its name in the file, or "".
    count
        The number of samples.
    read
        Gives samples `first` to `stop` in the file's unit, with NaN for those that are missing.
    unit, rate_hz
        As the file gives them, or None.
    is_ecg
        The file marks it as an ECG by other means than its label.
    """

    label: str
    count: int
    read: Callable[[int, int], Floats]
    unit: str | None = None
    rate_hz: float | None = None
    is_ecg: bool = False


@dataclass(frozen=True, eq=False)
class Recording:
    """The signals of a file, with the fields of an `Ecg` that do not depend on the choice."""

    channels: Sequence[Channel]
    credit: str = ""
    beats_s: Floats | None = None
    beat_labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def choose_channel(channels: Sequence[Channel], wanted: str | int | None) -> tuple[int, str]:
    """The index of the channel to read, and why that one."""
    labels = [channel.label for channel in channels]
    if not channels:
        raise InputError("holds no signal")
    if wanted is not None:
        return find_channel(labels, wanted), "from --channel"
    if len(channels) == 1:
        return 0, "the only one"
    named = [i for i, one in enumerate(channels) if one.is_ecg or _ECG_WORD.search(one.label)]
    named = named or [i for i, label in enumerate(labels) if _LEAD.fullmatch(label)]
    if not named:
        raise InputError(
            f"no channel is named as an ECG; choose one with --channel: {list_channels(labels)}"
        )
    return named[0], f"the {'only' if len(named) == 1 else 'first'} one named as an ECG"
