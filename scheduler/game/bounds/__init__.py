"""Upper bounds on the game's value: the paper's (P), the LP over shares, and their attacks."""
