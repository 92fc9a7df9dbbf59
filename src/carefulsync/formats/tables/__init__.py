"""Tables of transitions and lists of them, as people type them and spreadsheets save them."""
