"""Makes models, and scores methods and controllers."""
