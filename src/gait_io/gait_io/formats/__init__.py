"""Opens a file as a `Source`: any table, a maker's table, a sketch's log, or a plug-in's file."""
