"""Checking a detector's claim to be causal: on a record that ends early, its output must be the same."""
