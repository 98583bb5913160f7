"""Works out which column is which, and in what unit."""
