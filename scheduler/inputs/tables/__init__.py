"""The one reader behind every table: bytes to text, text to rows, cells to values.

Each morning's command reads a table, so nothing here imports a heavy library until it needs one.
"""
