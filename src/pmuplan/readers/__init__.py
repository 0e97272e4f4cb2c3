"""Everything that opens a user's file. Nothing below this package ever sees a path."""
