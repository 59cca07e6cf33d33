"""The path master for trees."""
