"""Random years of any risk, drawn claim by claim from the model as written."""
