"""Running on the computer in the device as a real-time service, and watching its power."""
