"""The work of each command that gives something other than one distribution."""
