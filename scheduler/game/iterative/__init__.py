"""The methods that improve on the cover plan step by step: `optimal`, `colgen` and `mwu`."""
