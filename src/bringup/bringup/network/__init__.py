"""Who can hear a trial: its domain and namespace, and the other machines that may listen."""
