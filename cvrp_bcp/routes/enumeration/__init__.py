"""What a labelling up to the gap allows: arc fixing, enumeration, and closing a node."""
