"""Something is drawn once a year, and given that, the portfolio is an ordinary one."""
