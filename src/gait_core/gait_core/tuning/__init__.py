"""Changes settings while a leg runs."""
