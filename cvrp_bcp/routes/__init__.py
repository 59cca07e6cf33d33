"""The set-partitioning master over routes."""
