"""What a plug-in sees, and what it returns. Our own capacity cuts and edge branching are two."""
