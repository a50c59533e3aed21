"""Figures for --plot, drawn by matplotlib with no display."""
