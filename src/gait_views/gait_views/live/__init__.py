"""Live views of a leg: what to draw, as rviz's messages and as a page."""
