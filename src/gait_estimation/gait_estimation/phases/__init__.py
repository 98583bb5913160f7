"""Methods that name the phase of a stride."""
