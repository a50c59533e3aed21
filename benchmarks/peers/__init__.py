"""The race of panjer against other packages for the same laws."""
