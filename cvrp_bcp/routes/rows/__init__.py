"""The kinds of row of the route master, each with its coefficients and its part in pricing."""
