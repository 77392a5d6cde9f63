"""The commands. Each module has `add_to(commands)`, which registers a parser whose `run` does the work."""
