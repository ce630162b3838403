"""Getting orders to the crews, and the rules that protect passwords on the way.

`post.py` is the way in. It reaches servers through `smtp.py`, `dav.py` and `outlook.py`.
"""
