"""Choosing on some subjects what is used on others: a model, or the point of a grid."""
