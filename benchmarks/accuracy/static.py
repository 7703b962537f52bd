"""The static method beside two other libraries' Bradley-Terry estimates."""

import choix
import evalica
import numpy as np

from benchmarks.page import Page
from stream_rank import Tracker
from stream_rank.events.batch import Batch

_WINNERS = {1.0: evalica.Winner.X, 0.0: evalica.Winner.Y, 0.5: evalica.Winner.Draw}


def gaps(batch: Batch) -> list[float]:
    """The largest difference in a centred score, from each library's."""
    names = np.array(batch.names)
    a, b = names[batch.a].tolist(), names[batch.b].tolist()
    tracker = Tracker("static", prior=1e-9)
    tracker.update_many(a, b, batch.outcome)
    scores = {row["item"]: row["score"] for row in tracker.leaderboard()}
    ours = np.array([scores[name] for name in batch.names])

    wins = np.zeros((len(names), len(names)))
    np.add.at(wins, (batch.a, batch.b), batch.outcome)
    np.add.at(wins, (batch.b, batch.a), 1 - batch.outcome)
    by_choix = choix.ilsr_pairwise_dense(wins, tol=1e-10)
    winners = [_WINNERS[outcome] for outcome in batch.outcome.tolist()]
    fit = evalica.bradley_terry(a, b, winners, tolerance=1e-12, limit=10_000)
    by_evalica = np.log(fit.scores[batch.names].to_numpy())
    return [np.abs(gap - gap.mean()).max() for gap in (ours - by_choix, ours - by_evalica)]


def report(streams: dict[str, Batch]) -> None:
    """Prints the gaps, which docs/accuracy.md quotes in a sentence."""
    rows = []
    for name, batch in streams.items():
        batch = batch.compact()
        sizes = f"{len(batch.names):,}", f"{len(batch):,}"
        rows.append([name, *sizes, *(f"{gap:.0e}" for gap in gaps(batch))])
    Page(write=False).table("static", ["data", "items", "events", "choix", "evalica"], rows)
