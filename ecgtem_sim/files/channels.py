"""Finding the channel that a flag names."""

from collections.abc import Sequence

from ecgtem_sim.errors import InputError

_LISTED = 20


def find_channel(labels: Sequence[str], wanted: str | int, flag: str = "--channel") -> int:
    """The index of a channel given by its label, in any letter case, or its number from 0."""
    text = str(wanted).strip()
    if isinstance(wanted, str):
        for fold in (str, str.casefold):
            matches = [index for index, label in enumerate(labels) if fold(label) == fold(text)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f'{len(matches)} channels are named "{text}"; '
                    f"give {flag} a number: {list_channels(labels)}"
                )
    if text.isdecimal() and len(text) < 10 and int(text) < len(labels):
        return int(text)
    raise InputError(f'has no channel "{text}"; {flag} takes one of {list_channels(labels)}')


def name_channel(labels: Sequence[str], index: int) -> str:
    """A channel's number and label, for a message."""
    label = "".join(filter(str.isprintable, labels[index][:40]))
    return f'{index} "{label}"' if label else str(index)


def list_channels(labels: Sequence[str]) -> str:
    """The channels to choose from, for a message."""
    names = ", ".join(name_channel(labels, index) for index in range(min(len(labels), _LISTED)))
    return names if len(labels) <= _LISTED else f"{names} and {len(labels) - _LISTED:,} more"
