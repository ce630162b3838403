"""The monitoring game: arrays in, numbers out. docs/method.md explains the mathematics.

The game and the `cover`, `colgen` and `mwu` methods are those of "Strategic Monitoring of
Networked Systems with Heterogeneous Security Levels" (Milošević, Dahan, Amin and Sandberg).
"""
