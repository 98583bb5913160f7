"""The pins: the servo, solenoids, buttons and indicators."""
