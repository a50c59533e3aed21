"""The work of `panjer reinsure`."""
