"""Finds a running trial, and starts what shows it: the page of `gaitloop watch`, or rviz."""
