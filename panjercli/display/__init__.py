"""Results as figures and as HTML, for the commands and for notebooks."""
