"""The limit on what a packed file may unpack to."""

from dataclasses import dataclass

from fourfold import limits
from fourfold.readers.frame import Source


@dataclass
class UnpackedSize:
    """A running total of bytes, which refuses the file as soon as it passes the limit."""

    source: Source
    subject: str = "The file"
    hint: str = "Save only the columns that the study needs."
    total: int = 0

    def add(self, size: int) -> None:
        self.total += size
        if self.total > limits.UNPACKED_BYTES:
            fault = f"{self.subject} unpacks to more than {limits.UNPACKED_BYTES:,} bytes."
            raise self.source.refusal(fault, self.hint)
