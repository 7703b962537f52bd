"""Rejections go to a topic: the rejected bytes as the value, and where and why in headers."""

import logging
import time

from stream_rank.errors import StreamRankError
from stream_rank.events.batch import Rejection
from stream_rank.service.kafka import provision
from stream_rank.service.kafka.admin import Admin, BrokerTrouble, Refused
from stream_rank.service.kafka.options import Connection
from stream_rank.service.kafka.topics import Topics
from stream_rank.service.kafka.writer import Outgoing, Writer
from stream_rank.web.backend import Pipeline

logger = logging.getLogger(__name__)

Origin = tuple[str, int, int]
"""The topic, the partition, and the offset from which rejections count their records."""

_BATCH_BYTES = 16 << 10
_USUAL_RECORD_BYTES = 1_000_000
_ATTEMPTS, _REST_SECONDS = 3, 60


class DeadLetters:
    """If the topic refuses them, rejections are logged instead, and the worker goes on."""

    def __init__(
        self,
        connection: Connection,
        topics: Topics,
        name: str,
        retention: float,
        pipeline: Pipeline,
    ) -> None:
        self._topics, self._name, self._pipeline = topics, name, pipeline
        self._needs = provision.dead_letters(retention)
        self._writer = Writer(connection, batch_bytes=_BATCH_BYTES)
        self._most_bytes = _USUAL_RECORD_BYTES
        self._resting_until = 0.0

    async def open(self) -> None:
        try:
            await self._topics.ask(self._prepare)
        except StreamRankError as error:
            logger.error("%s", error)

    async def close(self) -> None:
        await self._writer.close()

    async def post(self, rejections: list[Rejection], origin: Origin | None) -> None:
        """Count the rejections and store them. Those of HTTP get one attempt: a client waits."""
        if not rejections:
            return
        for one in rejections:
            self._pipeline.note_rejected(one, _place(one, origin))
        left = rejections
        for attempt in range(_ATTEMPTS if origin else 1):
            if time.monotonic() < self._resting_until:
                break
            if attempt:
                await self._topics.verify()  # an outage of Kafka uses up no attempts
                await self.open()
            try:
                while left:
                    await self._writer.write(self._letter(one, origin) for one in left[:1_000])
                    left = left[1_000:]
                return
            except (BrokerTrouble, Refused) as error:
                logger.warning("%s", error)
                if attempt == _ATTEMPTS - 1:
                    self._resting_until = time.monotonic() + _REST_SECONDS
        logger.error(
            "%d rejections could not be stored in topic %s. The first is from %s: %s",
            len(left), self._name, _place(left[0], origin), left[0].message,
        )  # fmt: skip

    def _prepare(self, admin: Admin) -> None:
        provision.ensure(admin, self._name, 1, self._needs)
        size = admin.settings(self._name).get(provision.SIZE, _USUAL_RECORD_BYTES)
        self._most_bytes = min(int(size), provision.MOST_RECORD_BYTES)

    def _letter(self, one: Rejection, origin: Origin | None) -> Outgoing:
        headers: dict[str, object] = {"reason": one.reason, "message": one.message}
        if origin:
            headers |= {
                "topic": origin[0],
                "partition": origin[1],
                "offset": origin[2] + one.record,
            }
        headers["index"] = one.index
        if one.count > 1:
            headers["count"] = one.count
        encoded = [(key, str(value).encode(errors="replace")) for key, value in headers.items()]
        room = max(self._most_bytes - sum(len(value) for _, value in encoded) - 512, 0)
        if len(one.raw) > room:
            encoded.append(("cut_from", b"%d" % len(one.raw)))
        return Outgoing(self._name, 0, one.raw[:room], headers=encoded)


def _place(one: Rejection, origin: Origin | None) -> str:
    if origin is None:
        return "HTTP"
    return f"topic {origin[0]}, partition {origin[1]}, offset {origin[2] + one.record}"
