"""Taylor algebra: truncated power series, and the order of their coefficients."""
