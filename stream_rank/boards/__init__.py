"""Named leaderboards: trackers, duplicates and the snapshot format."""
