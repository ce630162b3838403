"""The paper's iterative methods, `colgen` and `mwu`, and what `optimal` shares with them."""
