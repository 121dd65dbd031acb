"""Tables, figures and pages from a results folder. Nothing here runs a detector or reads raw data."""
