"""Many runs at once: comparing heuristics and tuning them."""
