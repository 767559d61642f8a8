"""A file in; counts, lifetimes or steps out."""
