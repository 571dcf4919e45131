"""The interface that every method offers, what it answers, and running it over a grid."""
