"""The approximations: by moments, of order r, and collective. Each brings its own law and its bound."""
