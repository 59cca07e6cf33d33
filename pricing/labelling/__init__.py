"""The pricers that extend labels."""
