"""Faults of two or three workers and their broker. Events carry no ids."""

import random
import signal
import time
import zlib
from contextlib import ExitStack

from benchmarks.soak.trial import until_flowing
from tests.support.broker import Broker
from tests.support.group import Group, settle
from tests.support.service import Service


class Cluster:
    rate, ids = 2_500, False

    def __init__(self, stack: ExitStack, chance: random.Random) -> None:
        self._broker = stack.enter_context(Broker())
        self._group = stack.enter_context(Group(self._broker.address, partitions=4))
        self._chance, self._workers = chance, []
        self._add()
        self._add()
        self._producer = stack.enter_context(self._group.producer())
        self._sent = []
        self.faults = {
            "kill -9 of a worker": lambda: self._lose(signal.SIGKILL),
            "SIGTERM of a worker": lambda: self._lose(signal.SIGTERM),
            "a frozen worker, which later wakes": self._freeze,
            "a third worker joins": self._grow,
            "kill -9 of all workers": self._lose_all,
            "kill -9 and restart of the broker": self._restart_broker,
        }

    def send(self, board: str, record: bytes) -> None:
        partition = zlib.adler32(board.encode()) % self._group.partitions
        self._sent.append(self._producer.send(self._group.topic, record, partition=partition))

    def settled(self, count: int) -> Service:
        for sent in self._sent:
            sent.get()
        settle(self._workers[0], count, len(self._workers), 600)
        return self._workers[0]

    def _add(self) -> None:
        self._workers.append(self._group.worker("--snapshot-interval=2s", "--retention=0"))

    def _take(self) -> Service:
        return self._workers.pop(self._chance.randrange(len(self._workers)))

    def _recovered(self, since: float) -> float:
        witness, wanted = self._workers[0], {"ready": True, "workers": len(self._workers)}
        witness.wait_until(lambda: wanted.items() <= witness.get("/api/status").items(), 300)
        return until_flowing(witness, since)

    def _lose(self, how: signal.Signals) -> float:
        victim, since = self._take(), time.monotonic()
        victim.process.send_signal(how)
        seconds = self._recovered(since)
        if victim.process.wait() not in (0, -signal.SIGKILL):
            raise RuntimeError(f"a worker did not stop cleanly:\n{victim.output()}")
        while len(self._workers) < 2:
            self._add()
        self._recovered(since)
        return seconds

    def _freeze(self) -> float:
        victim, since = self._take(), time.monotonic()
        victim.process.send_signal(signal.SIGSTOP)
        seconds = self._recovered(since)
        victim.process.send_signal(signal.SIGCONT)
        self._workers.append(victim)
        self._recovered(since)
        return seconds

    def _grow(self) -> float:
        if len(self._workers) > 2:
            self._lose(signal.SIGTERM)
        since = time.monotonic()
        self._add()
        return self._recovered(since)

    def _lose_all(self) -> float:
        since = time.monotonic()
        while self._workers:
            self._take().kill()
        self._add()
        seconds = self._recovered(since)
        self._add()
        self._recovered(since)
        return seconds

    def _restart_broker(self) -> float:
        since = time.monotonic()
        self._broker.kill()
        self._broker.start()
        return self._recovered(since)
