"""What each command does, in a file named after it. Nothing here prints."""
