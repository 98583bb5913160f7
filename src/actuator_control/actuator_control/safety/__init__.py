"""The gate that every command passes, what feeds it, and the guard."""
