"""The public records that the commands and the Python functions hand back."""
