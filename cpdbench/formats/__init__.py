"""Bytes to arrays and back: files on disk, and their download."""
