"""Users' files to a `Stand`."""
