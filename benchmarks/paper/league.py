"""The paper's synthetic data: 400 items with weights from 1 to 10, on a random graph."""

import numpy as np

ITEMS = 400
SCORES = np.log(10) * np.arange(ITEMS) / ITEMS
TRUTH = {str(item): score for item, score in enumerate(SCORES.tolist())}

Result = tuple[str, str, float, float]


def play(random: np.random.Generator, density: float, games: int) -> list[Result]:
    """Each pair meets with probability `density`, and then plays `games` times."""
    i, j = np.triu_indices(ITEMS, 1)
    met = random.random(len(i)) < density
    i, j = i[met], j[met]
    share = random.binomial(games, 1 / (1 + np.exp(SCORES[j] - SCORES[i]))) / games
    return [(str(a), str(b), y, games) for a, b, y in zip(i, j, share.tolist(), strict=True)]
