"""The chance of ruin, for ever or within some years."""
