"""Getting orders to the crews, and the rules that protect passwords on the way."""
