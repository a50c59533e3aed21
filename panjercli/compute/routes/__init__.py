"""A module for each kind of view, with the `ROUTE` to its distribution. They are named in `compute/plan.py`."""
