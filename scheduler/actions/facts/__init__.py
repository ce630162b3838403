"""The commands that tell the program a fact about the field."""
