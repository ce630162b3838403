"""The `optimal` method, which docs/large-games.md describes."""
