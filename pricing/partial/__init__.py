"""The partial-path decomposition."""
