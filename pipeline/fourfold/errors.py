"""Faults in what the user gave us, as opposed to faults in fourfold."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_MOST_SHOWN = 200


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and how to mend it."""

    place: str
    fault: str
    mend: str

    def __str__(self) -> str:
        return f"{self.place}: {self.fault} {self.mend}".removeprefix(": ").strip()


class InputError(ValueError):
    """Bad input or usage. `problems` lists everything that was found wrong."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - _MOST_SHOWN:,} more problems.")
        return "\n".join(lines)


def suggest(word: str, choices: Iterable[str], otherwise: str) -> str:
    """A mend that names the choice nearest to a mistyped word."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else otherwise


def listing(values: Iterable[object], most: int = 12) -> str:
    """Values in quotes, cut short where there are many."""
    quoted = [f"'{value}'" for value in values]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return (", ".join(quoted[:most]) or "none") + rest


def quantity(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
