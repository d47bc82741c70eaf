"""How well a model predicts: replays, backtests and comparisons."""
