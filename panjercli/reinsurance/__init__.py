"""Views that terms on a year's total bend: their laws, steps and bounds, and the prices of treaties."""
