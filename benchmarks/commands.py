"""Each command with no arguments and an empty cache: python -m benchmarks.commands [--full]"""

import sys
from collections.abc import Iterator

from benchmarks.usage import ecgtem, measure, print_table


def rows(full: bool) -> Iterator[list[object]]:
    bare_s = min(measure([sys.executable, "-c", "import numpy"]).wall_s for _ in range(3))
    for command in ("--help", "check", "run", "compare", *(("sweep", "tune") if full else ())):
        tries = 3 if command in ("--help", "check") else 1
        usage = min((ecgtem(command) for _ in range(tries)), key=lambda each: each.wall_s)
        yield [f"`ecgtem {command}`", usage.wall_s, usage.wall_s / bare_s, usage.peak_mb or "–"]


def main(full: bool = False) -> None:
    print_table(("Command", "Time (s)", "Against `import numpy`", "Memory (MB)"), rows(full))


if __name__ == "__main__":
    main("--full" in sys.argv)
