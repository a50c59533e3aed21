"""Builds the model from a spec's tree: a module for each part of the spec."""
