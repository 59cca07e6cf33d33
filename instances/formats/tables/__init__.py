"""Tables with a row for each stop, as spreadsheets save them."""
