"""One file for each format. `reader` recognises them."""
