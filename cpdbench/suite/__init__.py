"""The standing benchmark: its stored results, its leaderboard, and entering it."""
