"""How far an input partition has been read, and fingerprints that find that offset in a copy.

It is stored twice: as the note on the group's committed offset, and in the snapshot topic, where it
outlives a reset or an expiry of the group's offsets.
"""

import re
from collections.abc import Sequence
from typing import Any

import msgspec
import xxhash

from stream_rank.boards.formats.log import Source
from stream_rank.boards.formats.snapshot import NewerFormat

VERSION = 2
KEY_PREFIX = b"progress/"
TAIL_LENGTH = 16

_NOTE = re.compile(r"stream-rank/(\d{1,9}) (.*)", re.DOTALL)
_FIRST_VERSION = re.compile(r"log=(\S*) topic=(\S*)")


def fingerprint(value: bytes | None) -> int:
    return xxhash.xxh32_intdigest(value or b"")


def key(topic: str, partition: int) -> bytes:
    return KEY_PREFIX + f"{topic}:{partition}".encode()


class Progress(msgspec.Struct, frozen=True, omit_defaults=True):
    log_id: str
    topic_id: str
    """The topics' ids, so that the offset is not applied to a recreated topic of the same name."""
    offset: int
    """Everything before it is in the log."""
    origin: str = ""
    shift: int = 0
    """For a copy: the id of the topic that it was made from, and what to add to get its offsets."""
    tail: tuple[int, ...] = ()
    """The fingerprints of the last records read."""
    tail_offset: int = -1
    tail_time: int = -1
    """The offset and the timestamp of the very last."""

    def source(self, topic: str, partition: int, offset: int) -> Source:
        """A record's position in the original topic, so that a copy's repeats are dropped too."""
        return Source(topic, self.origin or self.topic_id, partition, offset + self.shift)

    def after(self, records: Sequence[Any], offset: int) -> "Progress":
        tail = (*self.tail, *(fingerprint(one.value) for one in records[-TAIL_LENGTH:]))
        return msgspec.structs.replace(
            self,
            offset=offset,
            tail=tail[-TAIL_LENGTH:],
            tail_offset=records[-1].offset,
            tail_time=records[-1].timestamp,
        )

    def note(self) -> str:
        return f"stream-rank/{VERSION} {msgspec.json.encode(self).decode()}"

    @classmethod
    def from_note(cls, offset: int, note: str) -> "Progress | None":
        """None if another program wrote the note. `offset` is the one that it came with."""
        if not (found := _NOTE.fullmatch(note)):
            return None
        if int(found[1]) > VERSION:
            raise NewerFormat("the note on a committed offset", int(found[1]), VERSION)
        if ids := _FIRST_VERSION.fullmatch(found[2]):
            return cls(ids[1], ids[2], offset)
        try:
            return msgspec.json.decode(found[2], type=cls)
        except msgspec.DecodeError:
            return None
