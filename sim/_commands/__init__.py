"""The commands that need the simulator or the notebooks. They register like those of `theory._commands`."""
