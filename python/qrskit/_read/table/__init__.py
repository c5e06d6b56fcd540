"""Named columns as a recording, whichever format held them."""
