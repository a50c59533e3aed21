"""Arrays in, arrays out. Nothing here knows of insurance, or imports from the rest of the package."""
