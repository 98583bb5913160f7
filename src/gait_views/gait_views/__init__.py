"""What people look at: reports, comparisons, the live page and rviz."""
