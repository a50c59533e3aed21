"""Writes results: CSV, JSON and the terminal report."""
