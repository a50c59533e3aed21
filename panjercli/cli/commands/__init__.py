"""A module for each command, whose function has the command's name. They are named in `cli/main.py`."""
