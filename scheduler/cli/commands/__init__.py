"""The commands' flags, and the action that each calls."""
