"""What makers' files mean beyond their titles."""
