"""Views under aggregate terms: their laws, steps and bounds, and the prices of treaties."""
