"""aiokafka, decoding the JSON and nothing more."""

import asyncio
import sys
import time

import msgspec
from aiokafka import AIOKafkaConsumer


async def main(broker: str, topic: str, count: int) -> None:
    decode, seen, first = msgspec.json.Decoder().decode, 0, None
    async with AIOKafkaConsumer(
        topic, bootstrap_servers=broker, auto_offset_reset="earliest", fetch_max_wait_ms=50
    ) as consumer:
        while seen < count:
            for records in (await consumer.getmany(timeout_ms=1_000, max_records=16_384)).values():
                for record in records:
                    decode(record.value)
                seen += len(records)
                first = first or (time.perf_counter(), seen)
        print((seen - first[1]) / (time.perf_counter() - first[0]))


asyncio.run(main(sys.argv[1], sys.argv[2], int(sys.argv[3])))
